//! Lines and words of the text formats.

use crate::error::{Parsed, fault};

/// The lines of `text` and their numbers from 1, whichever of LF, CRLF and CR ends them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(
        text.split('\n')
            .flat_map(|line| line.trim_end_matches('\r').split('\r')),
    )
}

/// Besides white space, what joining files and old editors leave at the ends of lines.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\0' | '\x1a')
}

/// Splits off the first word.
pub(super) fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// Calls `visit` with the line number, keyword and arguments of each statement of an OBJ or MTL
/// file. Continued lines are joined, and a fault is given its line.
pub(super) fn for_each(
    text: &str,
    mut visit: impl FnMut(usize, &str, &str) -> Parsed<()>,
) -> Parsed<()> {
    let mut joined = String::new();
    let mut lines = lines(text).peekable();
    while let Some((number, line)) = lines.next() {
        let mut line = line.trim_matches(is_blank);
        if line.starts_with('#') {
            continue;
        }
        // In Shift JIS, Big5 and GBK, the second byte of a character can be a backslash.
        if let Some(start) = line.strip_suffix('\\')
            && !start.ends_with(|last: char| !last.is_ascii() && !last.is_whitespace())
            && lines.peek().is_some()
        {
            joined.extend([start, " "]);
            continue;
        }
        if !joined.is_empty() {
            joined.push_str(line);
            line = joined.trim();
        }
        if !line.is_empty() {
            let (keyword, arguments) = first_word(line);
            visit(number, keyword, arguments)
                .map_err(|fault| fault.at(format_args!("line {number}")))?;
        }
        joined.clear();
    }
    Ok(())
}

/// The words before any comment. Microsoft's C library writes what is not finite as 1.#QNAN and
/// the like, and that is no comment.
pub(super) fn words(arguments: &str) -> impl Iterator<Item = &str> {
    let comment = arguments
        .match_indices('#')
        .find(|&(at, _)| !arguments[..at].ends_with("1."));
    comment
        .map_or(arguments, |(at, _)| &arguments[..at])
        .split_whitespace()
}

pub(super) fn number(word: &str) -> Parsed<f64> {
    word.parse().or_else(|_| {
        if word.contains(".#") || word.ends_with("(ind)") {
            return Ok(f64::NAN);
        }
        let shown: String = word.chars().take(40).collect();
        let has_comma = word.replace(',', ".").parse::<f64>().is_ok();
        let advice = if has_comma {
            "; save the file with a point as the decimal separator"
        } else {
            ""
        };
        Err(fault!("{shown:?} is not a number{advice}"))
    })
}

/// Up to `N` numbers, padded with zeros, and how many there were.
pub(super) fn numbers<const N: usize>(arguments: &str) -> Parsed<([f64; N], usize)> {
    let (mut values, mut count) = ([0.0; N], 0);
    for (value, word) in values.iter_mut().zip(words(arguments)) {
        *value = number(word)?;
        count += 1;
    }
    Ok((values, count))
}
