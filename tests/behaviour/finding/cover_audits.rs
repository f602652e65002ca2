//! Covers in audits, and the JSON of a `Watch`.

use cdl_test::Watch;
use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Wire {
    Ask(u8),
    Answer,
}

const COUNTED: Contract<Wire> = cdl! {
    parties host(ask), device(answer);
    var asked = 0;
    on ask { asked += 1 }
    cover second { ask & asked == 1 }
    cover large { ask > 100 }
    always(must_device(ask -> answer) & must_host(asked < 9))
};

#[test]
fn an_audit_counts_the_steps_that_reach_a_cover() {
    let audit = audit_reader(COUNTED, "ask,answer\n1,1\n,0\n2,1\n3,1\n".as_bytes()).unwrap();
    assert!(audit.is_pass());
    assert!(audit.to_string().contains("cover second: reached in 1 step"), "{audit}");
    assert!(audit.to_json().contains(r#""covers":{"large":0,"second":1}"#), "{}", audit.to_json());
    assert!(matches!(audit.notes(), [note] if note.contains("large")), "{audit}");
}

#[test]
fn a_step_that_violates_the_contract_reaches_no_cover() {
    let audit = audit_reader(COUNTED, "ask,answer\n200,1\n200,0\n200,1\n".as_bytes()).unwrap();
    assert!(audit.to_json().contains(r#""covers":{"large":1,"second":0}"#), "{}", audit.to_json());
}

#[test]
fn a_watch_lists_its_violation_and_its_open_duties_in_json() {
    let rules: Contract<Wire> = cdl! {
        parties host(ask), device(answer);
        clause prompt { <ask> must_device(answer) within 2 }
        always(prompt)
    };
    let json = |steps: usize| {
        let mut watch = Watch::new(rules);
        for _ in 0..steps {
            let _ = watch.step([Wire::Ask(7)]);
        }
        watch.finish().to_json()
    };
    let (open, violated) = (json(1), json(3));
    assert!(open.contains(r#""party":"device","rule":"prompt","step":0"#), "{open}");
    assert!(open.contains(r#""violations":[]"#), "{open}");
    assert!(
        violated.contains(r#""blame":["device"],"line":null,"rule":"prompt","step":2"#),
        "{violated}"
    );
    assert!(violated.contains(r#""open":[]"#), "{violated}");
}
