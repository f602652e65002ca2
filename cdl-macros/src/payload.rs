//! `derive(Payload)`, and the code for a list of fields, which `derive(Action)` also uses.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Ident, Member};

use crate::error_with_help;

/// The most variants of an enum that an action can carry.
const MAX_VARIANTS: usize = 256;

/// The generated code that describes a value and converts it to and from scalars.
pub(crate) struct ValueCode {
    /// An expression for the `ValueType`.
    pub value_type: TokenStream,
    /// Statements that return scalar number `__index` of `self`, or do nothing for another variant.
    pub scalar: TokenStream,
    /// An expression that builds `Self` from the scalars that `__next` gives.
    pub make: TokenStream,
}

/// Implements `Payload`. `home` is the path of the module `generated`.
pub(crate) fn expand(input: &DeriveInput, home: &TokenStream) -> TokenStream {
    let name = &input.ident;
    let code = payload_code(input, home);
    let error = code.as_ref().err().map(Error::to_compile_error);
    // After an error the trait is still implemented, so that its uses report no further errors.
    let ValueCode { value_type, scalar, make } = code.unwrap_or_else(|_| {
        let text = name.unraw().to_string();
        let value_type = quote!(#home::ValueType::listing(#text, &[]));
        ValueCode { value_type, scalar: quote!(), make: quote!(::core::unreachable!()) }
    });
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #error
        #[automatically_derived]
        impl #generics #home::Payload for #name #arguments #bounds {
            const __TYPE: #home::ValueType = #value_type;
            #[inline]
            fn __scalar(self, __index: #home::Index) -> #home::Number { #scalar 0 }
            #[inline]
            fn __make(__next: &mut impl ::core::ops::FnMut() -> #home::Number) -> Self { #make }
        }
    }
}

fn payload_code(input: &DeriveInput, home: &TokenStream) -> syn::Result<ValueCode> {
    let help = "derive `Payload` for a struct with at least one field, or for an enum of 1 to \
        256 variants without fields, as in `enum Mode { Slow, Fast }`";
    let name = &input.ident;
    match &input.data {
        Data::Struct(data) if !data.fields.is_empty() => {
            Ok(fields_code(name, &quote!(Self), &data.fields, home))
        }
        Data::Enum(data) if (1..=MAX_VARIANTS).contains(&data.variants.len()) => {
            if let Some(variant) = data.variants.iter().find(|v| !matches!(v.fields, Fields::Unit))
            {
                let message = format!(
                    "`Payload` cannot be derived, because the variant `{}` has fields",
                    variant.ident
                );
                return Err(error_with_help(&variant.ident, &message, help));
            }
            let variants: Vec<_> = data.variants.iter().map(|variant| &variant.ident).collect();
            Ok(enum_code(name, &variants, home))
        }
        _ => Err(error_with_help(name, "`Payload` cannot be derived for this type", help)),
    }
}

/// The code for an enum whose variants have no fields. Its scalar is the position of the variant.
fn enum_code(name: &Ident, variants: &[&Ident], home: &TokenStream) -> ValueCode {
    let name = name.unraw().to_string();
    let names = variants.iter().map(|ident| ident.unraw().to_string());
    let numbers: Vec<i128> = (0..variants.len() as i128).collect();
    ValueCode {
        value_type: quote!(#home::ValueType {
            has_own_numbers: #((Self::#variants as ::core::primitive::i128 != #numbers))|*,
            ..#home::ValueType::listing(#name, &[#(#names),*])
        }),
        scalar: quote!(if true { return match self { #(Self::#variants => #numbers,)* }; }),
        make: quote!(match __next() { #(#numbers => Self::#variants,)* _ => ::core::unreachable!() }),
    }
}

/// The code for a struct or variant that has at least one field. `path` is `Self` or `Self::Variant`.
pub(crate) fn fields_code(
    name: &Ident,
    path: &TokenStream,
    fields: &Fields,
    home: &TokenStream,
) -> ValueCode {
    let name = name.unraw().to_string();
    let members: Vec<Member> = fields.members().collect();
    let bound: Vec<_> = (0..members.len()).map(|index| format_ident!("__field{index}")).collect();
    let types = fields.iter().map(|field| &field.ty);
    // The span makes rustc report a refused type at that type.
    let value_types: Vec<_> = types
        .clone()
        .map(|of| quote_spanned!(of.span()=> <#of as #home::Payload>::__TYPE.checked()))
        .collect();
    let payloads: Vec<_> =
        types.map(|of| quote_spanned!(of.span()=> <#of as #home::Payload>)).collect();
    let names = members.iter().map(|member| match member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(number) => number.index.to_string(),
    });
    // A single unnamed field stands for the whole value, so the index needs no arithmetic.
    let (value_type, scalar) = match (&payloads[..], &members[0]) {
        ([only], Member::Unnamed(_)) => {
            (value_types[0].clone(), quote!(return #only::__scalar(__field0, __index);))
        }
        _ => (
            quote!(#home::ValueType::record(#name, &[#(#home::Field { name: #names, of: #value_types }),*])),
            quote!(#(
                let ::core::option::Option::Some(__index) = __index.checked_sub(#payloads::__TYPE.count) else {
                    return #payloads::__scalar(#bound, __index);
                };
            )*),
        ),
    };
    ValueCode {
        value_type,
        scalar: quote!(if let #path { #(#members: #bound),* } = self { #scalar }),
        make: quote!(#path { #(#members: #payloads::__make(__next)),* }),
    }
}
