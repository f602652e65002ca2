//! `derive(Action)`.

use cdl_core::__private::description::action_key;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Ident, Variant};

use crate::error_with_help;
use crate::payload::{ValueCode, fields_code};

const MAX_ACTIONS: usize = 64;

/// Implements `Action`. `home` is the path of the module `generated`.
pub(crate) fn expand(input: &DeriveInput, home: &TokenStream) -> TokenStream {
    let (variants, errors) = actions(input);
    let names: Vec<String> = variants.iter().map(|variant| snake_case(&variant.ident)).collect();
    let keys = names.iter().map(|name| action_key(name));
    let [mut types, mut masks, mut scalars, mut makes] = [const { Vec::new() }; 4];
    for (position, &variant) in variants.iter().enumerate() {
        let (ident, mask) = (&variant.ident, 1_u64 << position);
        masks.push(quote!(Self::#ident { .. } => #mask,));
        if variant.fields.is_empty() {
            types.push(quote!(#home::ValueType::PLAIN));
            makes.push(quote!(#mask => Self::#ident {},));
            continue;
        }
        let ValueCode { value_type, scalar, make } =
            fields_code(ident, &quote!(Self::#ident), &variant.fields, home);
        types.push(value_type);
        scalars.push(scalar);
        makes.push(quote!(#mask => #make,));
    }
    let has_values = !scalars.is_empty();
    // After an error the trait is still implemented, so that its uses report no further errors.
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
            fn __scalar(self, __index: #home::Index) -> #home::Number { #(#scalars)* 0 }
            #[inline]
            fn __make(__mask: #home::Mask, __next: &mut impl ::core::ops::FnMut() -> #home::Number) -> Self {
                match __mask { #(#makes)* _ => ::core::unreachable!() }
            }
        }
    }
}

/// The variants that can be actions, and the errors in the definition.
fn actions(input: &DeriveInput) -> (Vec<&Variant>, Vec<Error>) {
    let help = "list the actions as variants, as in `enum Act { Lift, Charge }`";
    let Data::Enum(data) = &input.data else {
        let message = "`Action` can be derived only for an enum";
        return (Vec::new(), vec![error_with_help(&input.ident, message, help)]);
    };
    let variants: Vec<&Variant> = data.variants.iter().take(MAX_ACTIONS).collect();
    let mut errors = Vec::new();
    if variants.is_empty() {
        errors.push(error_with_help(
            &input.ident,
            "an enum of actions needs at least one variant",
            help,
        ));
    }
    let key = |ident: &Ident| action_key(&ident.unraw().to_string());
    for (index, Variant { ident, .. }) in variants.iter().enumerate() {
        if let Some(twin) = variants[..index].iter().find(|known| key(&known.ident) == key(ident)) {
            let message =
                format!("`{ident}` and `{}` are the same action in a contract", twin.ident);
            let help = "contracts ignore case and underscores in the names of actions, so rename \
                one of the two";
            errors.push(error_with_help(ident, &message, help));
        }
    }
    if let Some(Variant { ident, .. }) = data.variants.get(MAX_ACTIONS) {
        let message = format!("`{ident}` exceeds the limit of {MAX_ACTIONS} actions");
        let help = "split the actions into several enums, each with its own contract";
        errors.push(error_with_help(ident, &message, help));
    }
    (variants, errors)
}

/// `PutOnShelf` is `put_on_shelf`, and `TXReady` is `tx_ready`. Users store these names in
/// snapshots and logs, so the conversion must not change.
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
