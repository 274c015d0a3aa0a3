//! A coordinate system in well-known text: versions 1 and 2, and Esri's dialect.

use super::collect::Declared;
use crate::vocabulary::coordinates::epsg;

/// Real systems nest under ten deep.
const DEEPEST: usize = 32;

const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS", "GEOCCS"];
const GEOGRAPHIC: &[&str] = &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];

/// `KEYWORD[values and nodes]`.
#[derive(Default)]
struct Node<'a> {
    keyword: &'a str,
    values: Vec<&'a str>,
    children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Reads the content of a node from `text`, up to its closing bracket.
    fn parse(keyword: &'a str, text: &mut &'a str, depth: usize) -> Option<Self> {
        let mut node = Self { keyword, ..Self::default() };
        while let Some(end) = text.find(['"', ',', '[', '(', ']', ')']) {
            let (word, mark) = (text[..end].trim(), text.as_bytes()[end]);
            *text = &text[end + 1..];
            match mark {
                b'[' | b'(' => node.children.push(Self::parse(word, text, depth.checked_sub(1)?)?),
                b'"' => {
                    let quoted;
                    (quoted, *text) = text.split_once('"')?;
                    node.values.push(quoted);
                }
                _ => node.values.extend((!word.is_empty()).then_some(word)),
            }
            if b"])".contains(&mark) {
                break;
            }
        }
        Some(node)
    }

    fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.keyword))
    }

    fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The first such node in the order of the text.
    fn find(&self, keywords: &[&str]) -> Option<&Self> {
        if self.is(keywords) { Some(self) } else { self.children.iter().find_map(|child| child.find(keywords)) }
    }

    /// The size of a system's own unit, which version 2 may put inside its axes.
    fn unit(&self, keywords: &[&str]) -> Option<f64> {
        let axes = self.children.iter().filter(|child| child.is(&["AXIS"]));
        [self].into_iter().chain(axes).find_map(|node| node.child(keywords))?.values.get(1)?.parse().ok()
    }

    fn code(&self) -> Option<u32> {
        let is_epsg = |node: &&Self| node.values.first().is_some_and(|name| name.eq_ignore_ascii_case("EPSG"));
        self.children.iter().filter(|node| node.is(&["AUTHORITY", "ID"])).find(is_epsg)?.values.get(1)?.parse().ok()
    }
}

pub fn read(text: &[u8]) -> Option<Declared> {
    let text = String::from_utf8_lossy(text);
    // An E57 may give a bare code, or one for X and Y and one for the heights.
    if let Some(codes) = text.trim().to_ascii_uppercase().strip_prefix("EPSG:") {
        let (own, heights) = codes.split_once('+').unwrap_or((codes, ""));
        let (epsg, vertical) = (Some(own.trim().parse().ok()?), heights.parse().ok().and_then(epsg::vertical_unit));
        return Some(Declared { epsg, vertical, ..Declared::default() });
    }
    let root = Node::parse("", &mut text.as_ref(), DEEPEST)?;
    let system = root.find(&[PROJECTED, GEOGRAPHIC].concat())?;
    let is_cartesian = |axes: &Node| axes.values.first().is_some_and(|kind| kind.eq_ignore_ascii_case("Cartesian"));
    let in_degrees = system.is(GEOGRAPHIC) && !system.child(&["CS"]).is_some_and(is_cartesian);
    let length = |node: &Node| node.unit(&["UNIT", "LENGTHUNIT"]);
    let is_upward = |node: &&Node| node.is(&["AXIS"]) && node.values.iter().any(|it| it.eq_ignore_ascii_case("up"));
    // Version 2 gives a third axis its own unit, and Esri adds one beside that of X and Y.
    let third = system.children.iter().find(is_upward).and_then(length).or(system.unit(&["LINUNIT"]));
    let heights = root.find(VERTICAL).and_then(|node| length(node).or(node.code().and_then(epsg::vertical_unit)));
    Some(Declared {
        name: system.values.first().filter(|name| !["unnamed", "unknown"].contains(name)).map(|&name| name.to_owned()),
        epsg: system.code(),
        in_degrees,
        horizontal: length(system).filter(|_| !in_degrees),
        vertical: heights.or(third).or(system.unit(&["LENGTHUNIT"]).filter(|_| in_degrees)),
    })
}
