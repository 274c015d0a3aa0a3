//! The library's messages name options as JavaScript does. Here they become flags.

use std::sync::LazyLock;

use clap::Args;

use crate::files::ReadFlags;
use crate::flags::{FinishFlags, MethodFlags};
use crate::measure::GroundFlags;

/// Each option's name in the library's messages, and its flag.
static OPTIONS: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let groups =
        [MethodFlags::augment_args, FinishFlags::augment_args, ReadFlags::augment_args, GroundFlags::augment_args];
    let command = groups.into_iter().fold(clap::Command::new("options"), |command, add| add(command));
    let flags = command.get_arguments().filter_map(clap::Arg::get_long).chain(["memory"]);
    flags.map(|flag| (camel_case(flag), format!("--{flag}"))).chain([("pairs".into(), "--pair".into())]).collect()
});

fn camel_case(flag: &str) -> String {
    let mut words = flag.split('-');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

/// A message of the library's, with options called by their flags. What it quotes from a file stays as it is.
pub fn with_flags(message: &str) -> String {
    let part = |(index, part): (usize, &str)| if index % 2 == 0 { renamed(part) } else { part.to_owned() };
    message.split('"').enumerate().map(part).collect::<Vec<_>>().join("\"")
}

/// [`with_flags`] for a message that may hold these names of files, which stay as they are.
pub fn with_flags_around(message: &str, names: &[&str]) -> String {
    let changed = names.iter().filter(|name| name.contains('"') || renamed(name) != **name);
    match changed.filter_map(|name| Some((name, message.split_once(name)?))).max_by_key(|it| it.0.len()) {
        Some((name, (before, after))) => [before, after].map(|part| with_flags_around(part, names)).join(name),
        None => with_flags(message),
    }
}

fn renamed(message: &str) -> String {
    let mut message = message.replace("the columns option", "--columns");
    for (option, flag) in OPTIONS.iter() {
        message = message.replace(&format!("`{option}`"), flag);
        // Without backticks, a name of one word may be just that word.
        if option.contains(char::is_uppercase) {
            message = message.replace(option, flag);
        }
    }
    message
}

/// A message about an option, with its first word as a flag if that is the option's name.
pub fn with_leading_flag(message: String) -> String {
    let flagged = |(first, rest)| Some(format!("{} {rest}", OPTIONS.iter().find(|it| it.0 == first)?.1));
    message.split_once(' ').and_then(flagged).unwrap_or(message)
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
        assert_eq!(
            with_flags("Set `subject`, and maxPoints or `memory`."),
            "Set --subject, and --max-points or --memory."
        );
        let plain = "The normals face up and flip in detail; run `git lfs pull`.";
        assert_eq!(with_flags(plain), plain);
        let names = ["cellSize.ply", "a\".ply", "b.ply"];
        assert_eq!(
            with_flags_around("cellSize.ply and a\".ply are out of line with b.ply: try `align`.", &names),
            "cellSize.ply and a\".ply are out of line with b.ply: try --align."
        );
    }
}
