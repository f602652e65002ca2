//! The actions of the cases. In `Message`, `d` has two fields, and the text `d01` sets them to 0 and 1.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Letter {
    A,
    B,
    C,
    D,
    E,
    X(u8),
    Y(u8),
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    A,
    B,
    C,
    D { i: u8, v: u8 },
    X(u8),
    Y(u8),
}

pub trait Alphabet: Action + Eq + Send + Sync + 'static {
    const X: fn(u8) -> Self;
    const Y: fn(u8) -> Self;

    /// Any action but `x` and `y`, with the digits after its letter.
    fn other(letter: char, digits: &[u8]) -> Self;

    /// The actions with fields that generated parties try.
    fn tried() -> Vec<Self> {
        Vec::new()
    }
}

impl Alphabet for Letter {
    const X: fn(u8) -> Self = Self::X;
    const Y: fn(u8) -> Self = Self::Y;

    fn other(letter: char, _: &[u8]) -> Self {
        [Self::A, Self::B, Self::C, Self::D, Self::E][usize::from(letter as u8 - b'a')]
    }
}

impl Alphabet for Message {
    const X: fn(u8) -> Self = Self::X;
    const Y: fn(u8) -> Self = Self::Y;

    fn other(letter: char, digits: &[u8]) -> Self {
        match letter {
            'd' => Self::D { i: digits[0] - b'0', v: digits[1] - b'0' },
            _ => [Self::A, Self::B, Self::C][usize::from(letter as u8 - b'a')],
        }
    }

    fn tried() -> Vec<Self> {
        (0..4).map(|bits| Self::D { i: bits / 2, v: bits % 2 }).collect()
    }
}

/// What one party attempts in a step of a trace.
pub fn attempts<A: Alphabet>(letters: &str) -> ActionSet<A> {
    let action = |(at, letter): (usize, char)| {
        let digits = letters[at + 1..].split(char::is_alphabetic).next().unwrap();
        match letter {
            'x' => A::X(digits.parse().unwrap()),
            'y' => A::Y(digits.parse().unwrap()),
            _ => A::other(letter, digits.as_bytes()),
        }
    };
    letters.char_indices().filter(|(_, letter)| letter.is_alphabetic()).map(action).collect()
}
