//! Escapes the characters in a user's text that a terminal would interpret as commands.

use core::fmt::{self, Write};

/// Whether a terminal or an editor would act on this character: a control character, or one that
/// breaks a line or changes the direction of the text around it.
pub fn is_display_control(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Displays a value with each character for which [`is_display_control`] holds written as an escape, such as
/// `\u001b`, which is also valid in JSON. Line feeds and tabs are kept.
pub struct Sanitized<T>(pub T);

impl<T: fmt::Display> fmt::Display for Sanitized<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaper(f), "{}", self.0)
    }
}

struct Escaper<'e, 'f>(&'e mut fmt::Formatter<'f>);

impl Write for Escaper<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|character| match character {
            '\n' | '\t' => self.0.write_char(character),
            _ if is_display_control(character) => write!(self.0, "\\u{:04x}", u32::from(character)),
            _ => self.0.write_char(character),
        })
    }
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;

    #[test]
    fn commands_are_escaped_and_ordinary_text_is_kept() {
        assert_eq!(Sanitized("\x1b[2J\r\u{202e}").to_string(), r"\u001b[2J\u000d\u202e");
        assert_eq!(Sanitized("é\n\t\\").to_string(), "é\n\t\\");
    }
}
