//! `derive(Action)` and `derive(Payload)`.

use cdl_core::__private::description::action_key;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Ident, Type, Variant};

const MAX_ACTIONS: usize = 64;
const MAX_VALUES: usize = 256;

/// `home` is the crate through which the user reaches `cdl-core`.
pub(crate) fn expand(input: proc_macro::TokenStream, home: &str) -> TokenStream {
    let input: DeriveInput = match syn::parse(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let (variants, errors) = actions(&input);
    let names: Vec<String> = variants.iter().map(|variant| snake_case(&variant.ident)).collect();
    let keys = names.iter().map(|name| action_key(name));
    let home = Ident::new(home, Span::call_site());
    let home = quote!(::#home::__private::generated);
    let (mut types, mut masks, mut values, mut makes) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (position, &variant) in variants.iter().enumerate() {
        let (ident, mask) = (&variant.ident, 1_u64 << position);
        masks.push(quote!(Self::#ident { .. } => #mask,));
        let Some(carried) = carried(variant) else {
            types.push(quote!(#home::ValueType::PLAIN));
            makes.push(quote!(#mask => Self::#ident,));
            continue;
        };
        let payload = quote_spanned!(carried.span()=> <#carried as #home::Payload>);
        types.push(quote!(#payload::__TYPE));
        values.push(
            quote!(if let Self::#ident(__value) = self { return #payload::__number(__value); }),
        );
        makes.push(quote!(#mask => Self::#ident(#payload::__numbered(__value)),));
    }
    let has_values = !values.is_empty();
    // After an error the trait is still implemented, so that its uses report nothing more.
    if !errors.is_empty() {
        (masks, makes) = (vec![quote!(_ => 0)], Vec::new());
    }
    let errors = errors.iter().map(Error::to_compile_error);
    let (name, (generics, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    // Makes rustc check the limit on bits even if the enum is never used.
    let check = (has_values && input.generics.params.is_empty())
        .then(|| quote!(const _: &[#home::Slot] = <#name as #home::Action>::__SLOTS;));
    let slots = quote_spanned!(name.span()=> &#home::lay_out([#(#types),*]));
    quote! {
        #(#errors)*
        #check
        #[automatically_derived]
        impl #generics #home::Action for #name #arguments #bounds {
            const __NAMES: #home::Names = &[#(#names),*];
            const __KEYS: #home::Names = &[#(#keys),*];
            const __SLOTS: &'static [#home::Slot] = #slots;
            const __HAS_VALUES: ::core::primitive::bool = #has_values;
            #[inline(always)]
            fn __mask(self) -> #home::Mask { match self { #(#masks)* } }
            #[inline(always)]
            fn __value(self) -> #home::Number { #(#values)* 0 }
            #[inline]
            fn __make(__mask: #home::Mask, __value: #home::Number) -> Self {
                match __mask { #(#makes)* _ => ::core::unreachable!() }
            }
        }
    }
}

/// `derive(Payload)`.
pub(crate) fn expand_payload(input: proc_macro::TokenStream, home: &str) -> TokenStream {
    let input: DeriveInput = match syn::parse(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let help =
        "a value is one of up to 256 variants with no fields, as in `enum Mode { Slow, Fast }`";
    let (mut variants, mut error): (Vec<&Ident>, _) = (Vec::new(), None);
    match &input.data {
        Data::Enum(data) if (1..=MAX_VALUES).contains(&data.variants.len()) => {
            variants.extend(data.variants.iter().map(|variant| &variant.ident));
            if let Some(Variant { ident, .. }) =
                data.variants.iter().find(|v| !matches!(v.fields, Fields::Unit))
            {
                error = Some(refuse(ident, &format!("the value `{ident}` has fields"), help));
            }
        }
        _ => error = Some(refuse(&input.ident, "`Payload` cannot be derived for this", help)),
    }
    let names: Vec<String> = variants.iter().map(|ident| ident.unraw().to_string()).collect();
    let (mut to, mut from) = (quote!(_ => 0), quote!());
    let mut has_own_numbers = quote!(false);
    if error.is_none() {
        let numbers: Vec<i128> = (0..variants.len() as i128).collect();
        has_own_numbers = quote!(#((Self::#variants as ::core::primitive::i128 != #numbers))|*);
        (to, from) =
            (quote!(#(Self::#variants => #numbers,)*), quote!(#(#numbers => Self::#variants,)*));
    }
    let (error, home) = (error.map(Error::into_compile_error), Ident::new(home, Span::call_site()));
    let (home, name) = (quote!(::#home::__private::generated), &input.ident);
    let (text, (generics, arguments, bounds)) =
        (name.unraw().to_string(), input.generics.split_for_impl());
    quote! {
        #error
        #[automatically_derived]
        impl #generics #home::Payload for #name #arguments #bounds {
            const __TYPE: #home::ValueType = #home::ValueType {
                has_own_numbers: #has_own_numbers,
                ..#home::ValueType::listing(#text, &[#(#names),*])
            };
            #[inline]
            fn __number(self) -> #home::Number { match self { #to } }
            #[inline]
            fn __numbered(__number: #home::Number) -> Self {
                match __number { #from _ => ::core::unreachable!() }
            }
        }
    }
}

fn refuse(ident: &Ident, message: &str, help: &str) -> Error {
    Error::new(ident.span(), format!("{message}\nhelp: {help}"))
}

/// The type of a variant's one value.
fn carried(variant: &Variant) -> Option<&Type> {
    match &variant.fields {
        Fields::Unnamed(fields) if fields.unnamed.len() == 1 => Some(&fields.unnamed[0].ty),
        _ => None,
    }
}

/// The variants that can be actions, and what is wrong.
fn actions(input: &DeriveInput) -> (Vec<&Variant>, Vec<Error>) {
    let help = "list the actions as variants, as in `enum Act { Lift, Charge }`";
    let Data::Enum(data) = &input.data else {
        return (
            Vec::new(),
            vec![refuse(&input.ident, "`Action` can be derived only for an enum", help)],
        );
    };
    let (mut variants, mut errors): (Vec<&Variant>, _) = (Vec::new(), Vec::new());
    if data.variants.is_empty() {
        errors.push(refuse(&input.ident, "an enum of actions needs a variant", help));
    }
    for variant in &data.variants {
        let ident = &variant.ident;
        let key = |ident: &Ident| action_key(&ident.unraw().to_string());
        if variants.len() == MAX_ACTIONS {
            let message = format!("`{ident}` passes the limit of {MAX_ACTIONS} actions");
            errors.push(refuse(
                ident,
                &message,
                "split the interface, with an enum and a contract for each part",
            ));
            break;
        } else if !matches!(variant.fields, Fields::Unit) && carried(variant).is_none() {
            let help =
                "write it as in `Push(u8)`, and give each further value a variant of its own";
            errors.push(refuse(
                ident,
                &format!("the action `{ident}` may have only one field, with no name"),
                help,
            ));
        } else if let Some(twin) = variants.iter().find(|known| key(&known.ident) == key(ident)) {
            let message =
                format!("`{ident}` and `{}` are the same action in a contract", twin.ident);
            errors.push(refuse(
                ident,
                &message,
                "contracts ignore case and underscores: rename one",
            ));
        }
        variants.push(variant);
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
