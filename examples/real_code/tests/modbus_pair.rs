//! Tests two real parties together: a Modbus TCP client and server, both built on the `rmodbus` crate.
//!
//! The contract reads the bytes on the wire. A bug on either side gives the application a wrong
//! result, and cdl says which side has the bug.

use cdl_test::handler;
use cdl_test::prelude::*;
use rmodbus::ModbusProto;
use rmodbus::client::ModbusRequest;
use rmodbus::server::ModbusFrame;
use rmodbus::server::storage::ModbusStorage;

#[derive(Action, Clone, Copy)]
enum Bus {
    /// The application writes a register.
    Write { register: u16, word: u16 },
    /// The application reads this register.
    Read(u16),
    /// The client gives the application the word that it read.
    Got(u16),
    /// The client's frame, which has the same length for a read and for a write.
    Request([u8; 12]),
    /// The server's frame in response to a write.
    Written([u8; 12]),
    /// The server's frame in response to a read.
    Contents([u8; 11]),
}

const MODBUS: Contract<Bus> = cdl! {
    parties app(write, read), client(request, got), server(written, contents);
    let is_read = request[7] == 3;
    let is_write = request[7] == 6;
    let address = 256 * request[8] + request[9];
    let word_sent = 256 * request[10] + request[11];
    let word_read = 256 * contents[9] + contents[10];

    map registers[2];
    on is_write { registers[address] = word_sent }
    let stored = if registers.contains(address) { registers[address] } else { 0 };

    /// The client sends what the application asked for.
    clause encodes {
        <write as w> must_client(is_write & address == w.register & word_sent == w.word)
            & <read as register> must_client(is_read & address == register)
    }
    /// The client passes on what the server answered.
    clause decodes { <contents> must_client(got == prev(word_read)) }
    /// The server confirms a write by echoing it.
    clause confirms { <is_write> must_server(written == prev(request)) }
    /// The server answers a read with the last word that was written, or 0.
    clause remembers { <is_read> must_server(word_read == prev(stored)) }
    always(encodes & decodes & confirms & remembers)
};

const UNIT: u8 = 1;

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    /// The client numbers registers from 1 when it reads, but from 0 when it writes.
    ClientOffByOne,
    /// The server makes a new set of registers for each request.
    ServerForgets,
}

fn client(bug: Option<Bug>) -> impl Moore<Action = Bus> {
    let mut session = ModbusRequest::new(UNIT, ModbusProto::TcpUdp);
    let offset = u16::from(bug == Some(Bug::ClientOffByOne));
    handler(move |input| {
        input.find(Some).and_then(|message| {
            let mut frame = Vec::new();
            match message {
                Bus::Write { register, word } => {
                    session.generate_set_holding(register, word, &mut frame).unwrap()
                }
                Bus::Read(register) => {
                    session.generate_get_holdings(register - offset, 1, &mut frame).unwrap()
                }
                Bus::Contents(response) => {
                    let mut words = Vec::new();
                    session.parse_u16(&response, &mut words).unwrap();
                    return Some(Bus::Got(words[0]));
                }
                _ => return None,
            }
            Some(Bus::Request(frame.try_into().unwrap()))
        })
    })
}

fn server(bug: Option<Bug>) -> impl Moore<Action = Bus> {
    let mut registers = ModbusStorage::<0, 0, 0, 4>::new();
    handler(move |input| {
        let request = input.value(Bus::Request)?;
        if bug == Some(Bug::ServerForgets) {
            registers = ModbusStorage::new();
        }
        let mut response = Vec::new();
        let mut frame = ModbusFrame::new(UNIT, &request, ModbusProto::TcpUdp, &mut response);
        frame.parse().unwrap();
        let is_read = frame.readonly;
        if is_read {
            frame.process_read(&registers).unwrap();
        } else {
            frame.process_write(&mut registers).unwrap();
        }
        frame.finalize_response().unwrap();
        Some(if is_read {
            Bus::Contents(response.try_into().unwrap())
        } else {
            Bus::Written(response.try_into().unwrap())
        })
    })
}

fn checker() -> cdl_test::BoundedChecker<'static, Bus> {
    let writes =
        [(1, 7), (1, 0x1234), (2, 7)].map(|(register, word)| Bus::Write { register, word });
    Checker::new(MODBUS).one_at_a_time("app").trying(writes).values(Bus::Read, [1, 2]).bounded(4)
}

/// The parties that some run blames when the code has this bug.
fn blamed(bug: Bug) -> Vec<&'static str> {
    let bug = Some(bug);
    let report = checker().with("client", || client(bug)).with("server", || server(bug)).check();
    println!("{report}");
    let is_blamed = |name: &&str| report.blaming(MODBUS.party(name).unwrap()).is_some();
    ["client", "server"].into_iter().filter(is_blamed).collect()
}

#[test]
fn a_wrong_address_blames_only_the_client() {
    assert_eq!(blamed(Bug::ClientOffByOne), ["client"]);
}

#[test]
fn a_lost_write_blames_only_the_server() {
    assert_eq!(blamed(Bug::ServerForgets), ["server"]);
}

#[test]
fn without_the_bugs_both_pass() {
    assert_keeps!(checker(), client = || client(None), server = || server(None));
}
