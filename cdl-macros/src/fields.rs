//! The code for the fields of a variant or a struct.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Fields, Member};

/// What is generated for one list of fields, which must not be empty.
pub(crate) struct Code {
    /// Their `ValueType`.
    pub value_type: TokenStream,
    /// A pattern in braces that binds them.
    pub pattern: TokenStream,
    /// Statements that return the scalar `__index` of what is bound.
    pub scalar: TokenStream,
    /// The fields in braces, made from the scalars that `__next` gives.
    pub make: TokenStream,
}

/// `home` is the path of the module `generated`.
pub(crate) fn code(name: &str, fields: &Fields, home: &TokenStream) -> Code {
    let members: Vec<Member> = fields.members().collect();
    let bound: Vec<_> = (0..members.len()).map(|index| format_ident!("__field{index}")).collect();
    let payload = |field: &syn::Field| {
        let of = &field.ty;
        quote_spanned!(of.span()=> <#of as #home::Payload>)
    };
    let payloads: Vec<TokenStream> = fields.iter().map(payload).collect();
    let names = members.iter().map(|member| match member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(number) => number.index.to_string(),
    });
    // One unnamed field stands for the whole, and then the index needs no arithmetic.
    let (value_type, scalar) = match (&payloads[..], &members[0]) {
        ([only], Member::Unnamed(_)) => {
            (quote!(#only::__TYPE), quote!(return #only::__scalar(__field0, __index);))
        }
        _ => (
            quote!(#home::ValueType::record(#name, &[#(#home::Field { name: #names, of: #payloads::__TYPE }),*])),
            quote!(#(
                let ::core::option::Option::Some(__index) = __index.checked_sub(#payloads::__TYPE.count) else {
                    return #payloads::__scalar(#bound, __index);
                };
            )*),
        ),
    };
    Code {
        value_type,
        pattern: quote!({ #(#members: #bound),* }),
        scalar,
        make: quote!({ #(#members: #payloads::__make(__next)),* }),
    }
}
