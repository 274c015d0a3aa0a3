//! The values in an E57 file's XML.

use roxmltree::{Document, Node};

use crate::Result;
use crate::io::fault::{malformed, too_large};

/// Real files nest under ten deep, and the parser recurses.
const DEEPEST: usize = 100;

pub fn parse(text: &str) -> Result<Document<'_>> {
    let (mut depth, mut rest) = (0_usize, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let end = if tag.starts_with("![") {
            "]]>"
        } else if tag.starts_with("!--") {
            "-->"
        } else {
            ""
        };
        rest = tag.split_once(end).map_or("", |(_, after)| after);
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !closes_itself(tag) {
            depth += 1;
        }
        if depth > DEEPEST {
            return Err(too_large(format!("its XML nests deeper than the limit of {DEEPEST}")));
        }
    }
    let text = text.trim_start_matches('\u{feff}').trim_matches(|it: char| it.is_whitespace() || it == '\0');
    Document::parse(text).map_err(|error| malformed(format!("its XML is damaged, on line {}", error.pos().row)))
}

/// Whether the tag that starts `text` ends in `/>`.
fn closes_itself(text: &str) -> bool {
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        if quote == Some(byte) || (quote.is_none() && b"\"'".contains(&byte)) {
            quote = quote.xor(Some(byte));
        }
        quote.is_none() && byte == b'>'
    });
    end.is_none_or(|end| text[..end].ends_with('/'))
}

/// The element at a path such as `pose/rotation`.
pub fn find<'a>(node: Node<'a, 'a>, path: &str) -> Option<Node<'a, 'a>> {
    path.split('/').try_fold(node, |node, name| node.children().find(|child| child.tag_name().name() == name))
}

pub fn attribute<T: std::str::FromStr>(node: Node, name: &str) -> Option<T> {
    node.attribute(name)?.trim().parse().ok()
}

/// An element without text is zero.
pub fn number(node: Node, path: &str) -> Option<f64> {
    let node = find(node, path)?;
    let value = node.text().map(str::trim).filter(|text| !text.is_empty()).map_or(Ok(0.0), str::parse).ok()?;
    Some(value * attribute(node, "scale").unwrap_or(1.0) + attribute(node, "offset").unwrap_or(0.0))
}
