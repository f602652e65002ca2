use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Borrowed {
    Say(&'static str),
    Send(Option<&'static [u8]>),
}

#[derive(Action, Clone, Copy)]
enum Nested {
    Found(Option<Option<u8>>),
}

#[derive(Payload, Clone, Copy)]
struct Maybe(Option<u8>);

#[derive(Action, Clone, Copy)]
enum NestedInNewtype {
    Found(Option<Maybe>),
}

#[derive(Action, Clone, Copy)]
enum Empty {
    Row([u8; 0]),
}

#[derive(Action, Clone, Copy)]
enum Long {
    Row([bool; 65]),
}

#[derive(Action, Clone, Copy)]
enum Wide {
    Row([Option<u64>; 8]),
}

fn main() {}
