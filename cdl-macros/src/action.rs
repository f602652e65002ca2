//! `derive(Action)`.

use cdl_core::__private::description::action_key;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident};

const MAX_VARIANTS: usize = 64;

/// `home` is the crate through which the user reaches `cdl-core`.
pub(crate) fn expand(input: proc_macro::TokenStream, home: &str) -> TokenStream {
    let input: DeriveInput = match syn::parse(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let (variants, errors) = variants(&input);
    let names: Vec<String> = variants.iter().map(|ident| snake_case(ident)).collect();
    let keys = names.iter().map(|name| action_key(name));
    let masks = (0..variants.len()).map(|position| 1_u64 << position);
    // After an error the trait is still implemented, so that its uses report nothing more.
    let (values, mask) = if errors.is_empty() {
        (quote!(#(Self::#variants),*), quote!(match self { #(Self::#variants => #masks,)* }))
    } else {
        (quote!(), quote!(0))
    };
    let errors = errors.iter().map(Error::to_compile_error);
    let (home, name) = (Ident::new(home, Span::call_site()), &input.ident);
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #(#errors)*
        #[automatically_derived]
        impl #generics ::#home::__private::generated::Action for #name #arguments #bounds {
            const __VARIANTS: &'static [Self] = &[#values];
            const __NAMES: ::#home::__private::generated::Names = &[#(#names),*];
            const __KEYS: ::#home::__private::generated::Names = &[#(#keys),*];
            #[inline(always)]
            fn __mask(self) -> ::#home::__private::generated::Mask { #mask }
        }
    }
}

/// The variants that can be actions, and what is wrong.
fn variants(input: &DeriveInput) -> (Vec<&Ident>, Vec<Error>) {
    let refuse = |ident: &Ident, message: &str, help: &str| {
        Error::new(ident.span(), format!("{message}\nhelp: {help}"))
    };
    let help = "list the actions as variants, as in `enum Act { Lift, Charge }`";
    let Data::Enum(data) = &input.data else {
        return (
            Vec::new(),
            vec![refuse(&input.ident, "`Action` can be derived only for an enum", help)],
        );
    };
    let (mut variants, mut errors): (Vec<&Ident>, _) = (Vec::new(), Vec::new());
    if data.variants.is_empty() {
        errors.push(refuse(&input.ident, "an enum of actions needs a variant", help));
    }
    for variant in &data.variants {
        let ident = &variant.ident;
        let key = |ident: &Ident| action_key(&ident.unraw().to_string());
        if variants.len() == MAX_VARIANTS {
            let message = format!("`{ident}` passes the limit of {MAX_VARIANTS} actions");
            errors.push(refuse(
                ident,
                &message,
                "split the interface, with an enum and a contract for each part",
            ));
            break;
        } else if !matches!(variant.fields, Fields::Unit) {
            let help =
                "an action is attempted or not; give each value that matters its own variant";
            errors.push(refuse(ident, &format!("the action `{ident}` has fields"), help));
        } else if let Some(twin) = variants.iter().find(|known| key(known) == key(ident)) {
            let message = format!("`{ident}` and `{twin}` are the same action in a contract");
            errors.push(refuse(
                ident,
                &message,
                "contracts ignore case and underscores: rename one",
            ));
        }
        variants.push(ident);
    }
    (variants, errors)
}

/// `PutOnShelf` is `put_on_shelf`, and `TXReady` is `tx_ready`. Snapshots and logs hold the result.
fn snake_case(ident: &Ident) -> String {
    let letters: Vec<char> = ident.unraw().to_string().chars().collect();
    let mut name = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let before = index.checked_sub(1).map(|index| letters[index]).filter(|&c| c != '_');
        let word_follows = letters.get(index + 1).is_some_and(|c| c.is_lowercase());
        if letter.is_uppercase() && before.is_some_and(|c| !c.is_uppercase() || word_follows) {
            name.push('_');
        }
        name.extend(letter.to_lowercase());
    }
    name
}
