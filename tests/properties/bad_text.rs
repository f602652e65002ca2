//! For any text, the compiler returns either a contract or an error that points into the text.

use cdl_test::prelude::*;
use quickcheck::{Arbitrary, Gen};

use crate::generate::{Small, below};
use crate::memory::{FullContract, Valued};
use crate::{check_property, tally};

const TOKENS: &str = "( ) ( ) { } < > < > ; ; & | |> ! -> + * ? , . top bottom always guard rec X X clause c c \
    parties p q O_0 F_1 P_p must_0 must_q O_ O a b a_0 b_1 a_p c_q _ _0 both true false 0 1 2 3 007 \
    99999999999999999999999 1x r#a r# ///doc\n //\n /* */ /** \r\n \u{feff} ∧ é \" ' # [ ] \0 a_ __1 n \
    until through within during unless once let for in .. use handshake var queue on = += -= == != <= >= \
    - / % prev stable ones if else len front contains push pop eventually assuming :: 0xff 1_000 u0 v \
    as as e 1s 1.5 1.5ms ms << >> bits bit min abs waive ^ map m none <-> ..= \"t\" b\"\\xff\" b'x'";

#[derive(Clone, Debug)]
struct Text(Vec<String>);

impl Arbitrary for Text {
    fn arbitrary(g: &mut Gen) -> Self {
        let vocabulary: Vec<&str> = TOKENS.split(' ').collect();
        let token = |g: &mut Gen| (*g.choose(&vocabulary).unwrap()).to_owned();
        if below(g, 4) == 0 {
            return Self((0..below(g, 20)).map(|_| token(g)).collect());
        }
        let tree = Small::arbitrary(g).0;
        let text = match below(g, 3) {
            0 => tree.to_string(),
            1 if below(g, 3) == 0 => format!(
                "let T = 2ms; always(<u_0 as e & e != 1> (must_1(v_1 == e) within (e * T) & {tree}))"
            ),
            1 => FullContract::arbitrary(g).to_string(),
            _ => format!("parties p, q; clause c(a, n) {{ <a_p{{n}}> {tree} }} c(b, 2) & c(a, 1)"),
        };
        let spaced: String = text
            .chars()
            .flat_map(|c| if "(){}<,.!".contains(c) { vec![' ', c, ' '] } else { vec![c] })
            .collect();
        let mut tokens: Vec<String> = spaced.split_whitespace().map(String::from).collect();
        for _ in 0..=below(g, 2) {
            let (at, other) = (below(g, tokens.len()), below(g, tokens.len()));
            match below(g, 4) {
                0 if tokens.len() > 1 => drop(tokens.remove(at)),
                1 => tokens.insert(at, token(g)),
                2 => tokens.swap(at, other),
                _ => tokens[at] = token(g),
            }
        }
        Self(tokens)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let tokens = self.0.clone();
        Box::new((0..tokens.len()).map(move |at| Self([&tokens[..at], &tokens[at + 1..]].concat())))
    }
}

#[test]
fn random_tokens_and_mutated_contracts_never_panic() {
    fn property(Text(tokens): Text) {
        let text = tokens.join(" ");
        let result = compile::<Valued>(&text);
        tally("a contract", result.is_ok());
        tally("an error", result.is_err());
        match result {
            Ok(contract) => assert!(contract.to_string().contains("state 0")),
            Err(error) => {
                let line = text.split('\n').nth(error.line() - 1).unwrap();
                assert!(error.column() <= line.chars().count() + 1);
                assert!(error.to_string().contains('^'));
            }
        }
    }
    check_property(5000, property as fn(Text), &[("a contract", 1), ("an error", 80)]);
}
