//! Flattens rustc's token trees into the compiler's tokens, without recursion.

use cdl_core::__private::compiler::Token;
use proc_macro::{Delimiter, Group, Span, TokenStream, TokenTree};

/// The tokens, and the span of each.
pub(crate) fn flatten(input: TokenStream) -> (Vec<Token>, Vec<Span>) {
    let (mut tokens, mut spans) = (Vec::new(), Vec::new());
    let mut open = vec![(input.into_iter(), None)];
    while let Some((trees, closer)) = open.last_mut() {
        let (token, span) = match trees.next() {
            Some(TokenTree::Ident(ident)) => {
                let text = ident.to_string();
                (Token::Word(text.strip_prefix("r#").unwrap_or(&text).into()), ident.span())
            }
            Some(TokenTree::Literal(literal)) => {
                let text = literal.to_string();
                if text.starts_with('-') {
                    tokens.push(Token::Symbol('-'));
                    spans.push(literal.span());
                }
                (Token::Literal(text.trim_start_matches('-').into()), literal.span())
            }
            Some(TokenTree::Punct(punct)) => (Token::Symbol(punct.as_char()), punct.span()),
            Some(TokenTree::Group(group)) => {
                if let Some((len, doc)) = doc_comment(&tokens, &group) {
                    tokens.truncate(len);
                    spans.truncate(len);
                    (Token::Doc(doc), group.span())
                } else {
                    let brackets = brackets(&group);
                    let closer =
                        brackets.map(|(_, close)| (Token::Symbol(close), group.span_close()));
                    open.push((group.stream().into_iter(), closer));
                    let Some((opener, _)) = brackets else { continue };
                    (Token::Symbol(opener), group.span_open())
                }
            }
            None => {
                let closer = closer.take();
                open.pop();
                let Some(closer) = closer else { continue };
                closer
            }
        };
        tokens.push(token);
        spans.push(span);
    }
    (tokens, spans)
}

/// The brackets of a group. The invisible group around a `macro_rules!` fragment counts as
/// parentheses, unless the fragment is one token or a declaration.
fn brackets(group: &Group) -> Option<(char, char)> {
    match group.delimiter() {
        Delimiter::Parenthesis => Some(('(', ')')),
        Delimiter::Brace => Some(('{', '}')),
        Delimiter::Bracket => Some(('[', ']')),
        Delimiter::None => {
            let mut trees = group.stream().into_iter();
            let is_declaration = matches!(trees.next(), Some(TokenTree::Ident(word)) if ["let", "use"].contains(&&*word.to_string()));
            (trees.next().is_some() && !is_declaration).then_some(('(', ')'))
        }
    }
}

/// If `group` completes a `#[doc = ".."]`, the number of tokens before the `#`, and the text.
fn doc_comment(before: &[Token], group: &Group) -> Option<(usize, String)> {
    let (len, is_inner) = match before {
        _ if group.delimiter() != Delimiter::Bracket => return None,
        [rest @ .., Token::Symbol('#')] => (rest.len(), false),
        [rest @ .., Token::Symbol('#'), Token::Symbol('!')] => (rest.len(), true),
        _ => return None,
    };
    let mut trees = group.stream().into_iter().flat_map(|tree| match tree {
        TokenTree::Group(inner) if inner.delimiter() == Delimiter::None => inner.stream(),
        tree => tree.into(),
    });
    let (TokenTree::Ident(name), TokenTree::Punct(_), literal @ TokenTree::Literal(_)) =
        (trees.next()?, trees.next()?, trees.next()?)
    else {
        return None;
    };
    let text = syn::parse::<syn::LitStr>(literal.into()).ok()?.value();
    (name.to_string() == "doc").then_some((len, if is_inner { String::new() } else { text }))
}
