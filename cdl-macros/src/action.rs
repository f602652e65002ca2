//! `derive(Action)` and `derive(Payload)`.

use crate::fields::{Code, code};
use cdl_core::__private::description::action_key;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;

use syn::{Data, DeriveInput, Error, Fields, Ident, Variant};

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
        if variant.fields.is_empty() {
            types.push(quote!(#home::ValueType::PLAIN));
            makes.push(quote!(#mask => Self::#ident {},));
            continue;
        }
        let Code { value_type, pattern, scalar, make } =
            code(&ident.unraw().to_string(), &variant.fields, &home);
        types.push(value_type);
        values.push(quote!(if let Self::#ident #pattern = self { #scalar }));
        makes.push(quote!(#mask => Self::#ident #make,));
    }
    let has_values = !values.is_empty();
    // After an error the trait is still implemented, so that its uses report nothing more.
    if !errors.is_empty() {
        (masks, makes) = (vec![quote!(_ => 0)], Vec::new());
    }
    let errors = errors.iter().map(Error::to_compile_error);
    let (name, (generics, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    // Makes rustc check the limits even if the enum is never used.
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
            fn __scalar(self, __index: #home::Index) -> #home::Number { #(#values)* 0 }
            #[inline]
            fn __make(__mask: #home::Mask, __next: &mut impl ::core::ops::FnMut() -> #home::Number) -> Self {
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
    let home = Ident::new(home, Span::call_site());
    let home = quote!(::#home::__private::generated);
    let name = &input.ident;
    let text = name.unraw().to_string();
    let help = "a value is a struct of values, or one of up to 256 variants with no fields, as in `enum Mode { Slow, Fast }`";
    let parts = match &input.data {
        Data::Struct(data) if !data.fields.is_empty() => {
            let Code { value_type, pattern, scalar, make } = code(&text, &data.fields, &home);
            Ok([
                value_type,
                quote!(let Self #pattern = self; if true { #scalar } 0),
                quote!(Self #make),
            ])
        }
        Data::Enum(data) if (1..=MAX_VALUES).contains(&data.variants.len()) => {
            match data.variants.iter().find(|variant| !matches!(variant.fields, Fields::Unit)) {
                Some(Variant { ident, .. }) => {
                    Err(refuse(ident, &format!("the value `{ident}` has fields"), help))
                }
                None => Ok(listing(
                    &text,
                    data.variants.iter().map(|variant| &variant.ident).collect(),
                    &home,
                )),
            }
        }
        _ => Err(refuse(name, "`Payload` cannot be derived for this", help)),
    };
    let error = parts.as_ref().err().map(Error::to_compile_error);
    // After an error the trait is still implemented, so that its uses report nothing more.
    let [value_type, scalar, make] = parts.unwrap_or_else(|_| {
        [quote!(#home::ValueType::listing(#text, &[])), quote!(0), quote!(::core::unreachable!())]
    });
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #error
        #[automatically_derived]
        impl #generics #home::Payload for #name #arguments #bounds {
            const __TYPE: #home::ValueType = #value_type;
            #[inline]
            fn __scalar(self, __index: #home::Index) -> #home::Number { #scalar }
            #[inline]
            fn __make(__next: &mut impl ::core::ops::FnMut() -> #home::Number) -> Self { #make }
        }
    }
}

/// The type of a fieldless enum, and the bodies of `__scalar` and `__make`.
fn listing(name: &str, variants: Vec<&Ident>, home: &TokenStream) -> [TokenStream; 3] {
    let names = variants.iter().map(|ident| ident.unraw().to_string());
    let numbers: Vec<i128> = (0..variants.len() as i128).collect();
    let value_type = quote!(#home::ValueType {
        has_own_numbers: #((Self::#variants as ::core::primitive::i128 != #numbers))|*,
        ..#home::ValueType::listing(#name, &[#(#names),*])
    });
    [
        value_type,
        quote!(match self { #(Self::#variants => #numbers,)* }),
        quote!(match __next() { #(#numbers => Self::#variants,)* _ => ::core::unreachable!() }),
    ]
}

fn refuse(ident: &Ident, message: &str, help: &str) -> Error {
    Error::new(ident.span(), format!("{message}\nhelp: {help}"))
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
