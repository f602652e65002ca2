//! Expands `cdl!`: runs the compiler, and emits a constant or errors at the offending tokens.

use std::path::PathBuf;

use cdl_core::__private::compiler::{
    Diagnostic, Interface, Layout, Location, Origin, Token, compile_tokens,
};
use cdl_core::__private::generated::is_worth_unrolling;
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::tokens::flatten;

struct Input<'i> {
    spans: Vec<proc_macro::Span>,
    /// The crate through which the user reaches `cdl-core`.
    home: &'i str,
}

impl Origin for Input<'_> {
    fn locate(&self, token: usize) -> Location {
        Location { file: self.spans[token].file(), line: self.spans[token].line() as u32 }
    }

    fn path(&self, token: usize) -> Option<PathBuf> {
        self.spans.get(token)?.local_file()
    }
}

pub(crate) fn expand(input: proc_macro::TokenStream, home: &str) -> TokenStream {
    let (tokens, spans) = flatten(input);
    let input = Input { spans, home };
    let compiled = compile_tokens(&tokens, &input, Layout::Automatic);
    let home = input.home(Span::call_site());
    // Including a file is what makes cargo rebuild when it changes.
    let files = compiled.files.iter().filter_map(|path| path.to_str());
    let files = quote!(#(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*);
    match &compiled.tables {
        Ok((bytes, text)) => {
            let (literal, (list, look_ups)) =
                (Literal::byte_string(bytes), input.look_ups(&compiled.interface));
            let contract = quote!(#home::contract(#literal, #text, #look_ups));
            if !is_worth_unrolling(bytes) {
                return quote!(const { #files #list #contract });
            }
            let constant = input.constant(&literal, &compiled.interface);
            quote!(const { #files #list #constant #home::unrolled::<_, Tables>(#contract) })
        }
        Err(errors) => {
            let errors = errors.iter().map(|Diagnostic { span, message, help }| {
                // An error reaches from the span of its first token to that of its last.
                let (first, last) = (input.span(span.first), input.span(span.last));
                let (home, text) = (input.home(first), format!("{message}\nhelp: {help}"));
                let name = quote_spanned!(first=> #home::compile_error!);
                quote_spanned!(last=> #name { #text })
            });
            // rust-analyzer does not say which file a token is in, so a relative path cannot be
            // followed there. Such a contract is left to rustc, which reports any real errors.
            let is_left_to_rustc = tokens.windows(2).any(names_a_file) && input.path(0).is_none();
            let condition = is_left_to_rustc.then(|| quote!(#[cfg(not(rust_analyzer))]));
            quote!({ #files #(#condition #errors)* #home::refused() })
        }
    }
}

fn names_a_file(pair: &[Token]) -> bool {
    matches!(pair, [Token::Word(word), Token::Literal(_)] if word == "use")
}

impl Input<'_> {
    fn span(&self, token: usize) -> Span {
        self.spans.get(token).or(self.spans.last()).map_or(Span::call_site(), |&span| span.into())
    }

    fn home(&self, span: Span) -> TokenStream {
        let home = Ident::new(self.home, span);
        quote_spanned!(span=> ::#home::__private::generated)
    }

    /// Declares the type `Tables`, for which rustc specialises the step function.
    fn constant(&self, bytes: &Literal, interface: &Interface) -> TokenStream {
        let home = self.home(Span::call_site());
        let keys = interface.actions.iter().map(|action| &action.key);
        let variants = interface.variants.iter().map(|variant| {
            let (of, name) = (&variant.of, &variant.name);
            quote!([#of, #name])
        });
        let fields = interface.fields.iter().map(|field| {
            let (key, path) = (&interface.actions[field.action].key, &field.path);
            quote!([#key, #path])
        });
        quote! {
            struct Tables;
            impl #home::Constant for Tables {
                const BYTES: &'static [::core::primitive::u8] = #bytes;
                const KEYS: #home::Names = &[#(#keys),*];
                const VARIANTS: #home::Spellings = &[#(#variants),*];
                const FIELDS: #home::Spellings = &[#(#fields),*];
            }
        }
    }

    /// Wraps a call in its own constant, so that rustc reports a failure at `token`.
    fn checked(&self, token: usize, function: &str, arguments: TokenStream) -> TokenStream {
        let span = self.span(token);
        let (home, function) = (self.home(span), Ident::new(function, span));
        quote_spanned!(span=> const { #home::#function(#arguments) })
    }

    /// The `ACTIONS` constant, and the arguments of `contract` that look each name up in the enum.
    fn look_ups(&self, interface: &Interface) -> (Option<TokenStream>, TokenStream) {
        let home = self.home(Span::call_site());
        let (mut spellings, mut actions) = (Vec::new(), Vec::new());
        for action in &interface.actions {
            let (token, spelling, key, index) =
                (action.span.first, &action.spelling, &action.key, spellings.len());
            if action.is_optional {
                actions.push(self.checked(token, "bind_optional", quote!(#key)));
            } else {
                let list = Ident::new("ACTIONS", self.span(token));
                actions.push(self.checked(token, "bind", quote!(#list, #index)));
                spellings.push(quote!([#spelling, #key]));
            }
        }
        let variants = interface.variants.iter().map(|variant| {
            let (of, name) = (&variant.of, &variant.name);
            self.checked(variant.span.first, "bind_variant", quote!(#of, #name))
        });
        let fields = interface.fields.iter().map(|field| {
            let (key, path) = (&interface.actions[field.action].key, &field.path);
            self.checked(field.span.first, "bind_field", quote!(#key, #path))
        });
        let demands = interface.demands.iter().map(|demand| {
            // `Debug` writes a requirement as the Rust source of its variant.
            let need: TokenStream = format!("{:?}", demand.need).parse().unwrap_or_default();
            let (key, path) = (&interface.actions[demand.action].key, &demand.path);
            self.checked(
                demand.span.first,
                "demand",
                quote!(#key, #path, #home::Requirement::#need),
            )
        });
        let list = (!spellings.is_empty())
            .then(|| quote!(const ACTIONS: #home::Spellings = &[#(#spellings),*];));
        (list, quote!(&[#(#actions),*], &[#(#variants),*], &[#(#fields),*], &[#(#demands),*]))
    }
}
