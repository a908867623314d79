//! What `tc` says, in the words of a plan.

use serde_json::{Value, json};
use test_support::shell;

/// Adds a veth that is up.
pub fn veth(name: &str, queues: u32) {
    shell(&format!(
        "ip link add {name} up numtxqueues {queues} type veth peer name {name}-p; ip link set {name}-p up"
    ));
}

pub fn root_qdisc(interface: &str) -> String {
    shell(&format!("tc qdisc show dev {interface} root"))
}

/// `Ok` if these gate entries, and no others, are listed. Class N is what socket priority N leaves by.
pub fn shows_gates(interface: &str, gates: &Value) -> Result<(), String> {
    let shown = root_qdisc(interface);
    let after_map = shown.split_once(" map ").map_or("", |(_, rest)| rest);
    let map = after_map.split_whitespace().take(8);
    let map: Vec<u8> = map.map(|class| class.parse().unwrap()).collect();
    let entry = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["index", _, "cmd", "S", "gatemask", mask, "interval", ns] => {
            let mask = u8::from_str_radix(mask.trim_start_matches("0x"), 16).unwrap();
            let open: Vec<_> = (0..8)
                .filter(|class| mask >> map[*class] & 1 == 1)
                .collect();
            Some(json!({"open": open, "ns": ns.parse::<u64>().unwrap()}))
        }
        _ => None,
    };
    let listed: Value = shown.lines().filter_map(entry).collect();
    (listed == *gates)
        .then_some(())
        .ok_or(format!("{gates} is not what tc shows:\n{shown}"))
}
