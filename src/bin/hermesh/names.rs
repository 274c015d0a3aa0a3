//! The library's messages name options as JavaScript does. Here they become flags.

/// Options whose names are plain words too. They stand for the flag only in backticks, or at the start of a message
/// about an option.
const PLAIN_OPTIONS: [&str; 18] = [
    "classes",
    "method",
    "detail",
    "support",
    "eta",
    "centers",
    "normals",
    "viewpoint",
    "up",
    "flip",
    "threads",
    "columns",
    "crop",
    "solid",
    "texture",
    "upright",
    "size",
    "memory",
];

/// Names that can only mean an option, with or without backticks.
const FLAGS: [(&str, &str); 8] = [
    ("minPiece", "--min-piece"),
    ("maxTriangles", "--max-triangles"),
    ("maxError", "--max-error"),
    ("cellSize", "--cell-size"),
    ("supportScale", "--support-scale"),
    ("closeHoles", "--close-holes"),
    ("maxPoints", "--max-points"),
    ("the columns option", "--columns"),
];

/// A message of the library's, with options called by their flags. What it quotes from a file stays as it is.
pub fn with_flags(message: &str) -> String {
    let part = |(index, part): (usize, &str)| if index % 2 == 0 { renamed(part) } else { part.to_owned() };
    message.split('"').enumerate().map(part).collect::<Vec<_>>().join("\"")
}

fn renamed(message: &str) -> String {
    let mut message = message.to_owned();
    for option in PLAIN_OPTIONS {
        message = message.replace(&format!("`{option}`"), &format!("--{option}"));
    }
    for (option, flag) in FLAGS {
        message = message.replace(&format!("`{option}`"), flag).replace(option, flag);
    }
    message
}

/// A message about an option, with its first word as a flag if that is the option's name.
pub fn with_leading_flag(message: String) -> String {
    let names_option = message.split_once(' ').is_some_and(|(first, _)| PLAIN_OPTIONS.contains(&first));
    if names_option { format!("--{message}") } else { message }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_in_backticks_become_flags_and_other_words_stay() {
        assert_eq!(
            with_flags("Give `viewpoint` or `up`, try `flip`, or raise `supportScale`."),
            "Give --viewpoint or --up, try --flip, or raise --support-scale."
        );
        let plain = "The normals face up and flip in detail; run `git lfs pull`.";
        assert_eq!(with_flags(plain), plain);
    }
}
