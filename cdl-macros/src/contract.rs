//! `cdl!`: tokens in, a constant out.

use cdl_core::__private::compiler::{Diagnostic, Layout, Location, compile_tokens};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::tokens::flatten;

/// `home` is the crate through which the user reaches `cdl-core`.
pub(crate) fn expand(input: proc_macro::TokenStream, home: &str) -> TokenStream {
    let (tokens, spans) = flatten(input);
    let locate =
        |token: usize| Location { file: spans[token].file(), line: spans[token].line() as u32 };
    let compiled = compile_tokens(&tokens, &locate, Layout::Automatic);
    let span_of =
        |token: usize| spans.get(token).or(spans.last()).map_or(Span::call_site(), |&s| s.into());
    // The macro cannot see the enum, so each name is looked up in a constant of its own, whose
    // failure rustc reports at the user's token.
    let actions = compiled.actions.iter().enumerate().map(|(index, action)| {
        let span = span_of(action.span.first);
        let (home, list) = (Ident::new(home, span), Ident::new("ACTIONS", span));
        quote_spanned!(span=> const { ::#home::__private::generated::bind(#list, #index) })
    });
    let spellings = compiled.actions.iter().map(|action| {
        let (spelling, key) = (&action.spelling, &action.key);
        quote!([#spelling, #key])
    });
    let home = Ident::new(home, Span::call_site());
    match &compiled.tables {
        Ok((bytes, text)) => {
            let bytes = Literal::byte_string(bytes);
            let list = quote!(const ACTIONS: ::#home::__private::generated::Spellings = &[#(#spellings),*];);
            let list = (!compiled.actions.is_empty()).then_some(list);
            quote!(const { #list ::#home::__private::generated::contract(#bytes, #text, &[#(#actions),*]) })
        }
        Err(errors) => {
            let errors = errors.iter().map(|Diagnostic { span, message, help }| {
                // An error reaches from the span of its first token to that of its last.
                let (first, last) = (span_of(span.first), span_of(span.last));
                let (home, text) =
                    (Ident::new(&home.to_string(), first), format!("{message}\nhelp: {help}"));
                let name = quote_spanned!(first=> ::#home::__private::generated::compile_error!);
                quote_spanned!(last=> #name { #text })
            });
            quote!({ #(#errors)* ::#home::__private::generated::refused() })
        }
    }
}
