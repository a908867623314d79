//! Seeds for both sides of NETCONF, most of them made from the golden edits.

use netconf::namespace::{MONITORING, NETCONF};

use super::{bytes, texts};

const LLDPD: &str = r#"{"local-chassis": [{"chassis": [{
  "id": [{"type": "mac", "value": "02:00:00:00:00:01"}], "name": [{"value": "sw1"}],
  "mgmt-ip": [{"value": "192.0.2.1"}], "capability": [{"type": "Bridge", "enabled": true}]}]}],
"lldp": [{"interface": [
  {"name": "p1", "via": "LLDP", "port": [{"id": [{"type": "ifname", "value": "eth0"}], "descr": [{"value": "a"}]}],
   "chassis": [{"id": [{"type": "ip", "value": "2001:db8::1"}], "descr": [{"value": "b"}], "mgmt-ip": [{"value": "2001:db8::1"}]}]}
]}]}"#;

/// Each with the number of its dialect in `Dialect::ALL`, by which the harnesses choose.
fn edits() -> Vec<(usize, String)> {
    let mut all = Vec::new();
    for (number, dialect) in uni_model::Dialect::ALL.iter().enumerate() {
        for case in [
            "a-stream-comes",
            "a-stream-goes",
            "features-come",
            "features-go",
        ] {
            let ending = format!("__{dialect}-{case}.snap");
            for snapshot in texts("bridges/netconf/tests/devices/snapshots", &ending) {
                all.push((number, snapshot[snapshot.find('<').unwrap()..].to_owned()));
            }
        }
    }
    all
}

pub fn messages() -> Vec<Vec<u8>> {
    let hello = format!(
        "<?xml version=\"1.0\"?><hello xmlns=\"{NETCONF}\">\n<capabilities>\n\
         <capability>urn:ietf:params:netconf:base:1.1</capability>\n\
         <capability>urn:x?module=ietf-interfaces&amp;revision=2018-02-20&amp;features=a,b</capability>\n\
         </capabilities>\n<session-id>4</session-id>\n</hello>"
    );
    let reply = |content: &str| {
        format!(
            "<nc:rpc-reply xmlns:nc='{NETCONF}' xmlns='{NETCONF}' message-id='1'>\n{content}\n</nc:rpc-reply>"
        )
    };
    let error = reply(
        "<rpc-error>\n <error-type>rpc</error-type>\n <error-tag>in-use</error-tag>\n \
         <error-severity>error</error-severity>\n <error-path xmlns:a='b'>/a:c</error-path>\n \
         <error-message xml:lang='en'><![CDATA[<busy>]]>&#233;<!-- --></error-message>\n \
         <error-info><session-id>3</session-id></error-info>\n</rpc-error>",
    );
    let library = reply(
        "<data><modules-state xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-library'>\n<module>\n \
         <name>ieee802-dot1q-sched</name>\n <feature>scheduled-traffic</feature>\n</module>\n\
         </modules-state></data>",
    );
    let framed = [
        format!("{hello}]]>]]>{error}]]>]]>"),
        format!("\n#4\n<rpc\n#2\n/>\n##\n\n#{}\n{error}\n##\n", error.len()),
    ];
    let modules = texts("yang", "delays.yang");
    let plain = [hello, error, library, reply("<ok/>")];
    bytes(plain.into_iter().chain(framed).chain(modules))
}

/// The edits as if they were held, and all that our own bridge says once it has them.
pub fn replies() -> Vec<Vec<u8>> {
    let in_service = texts("bridges/agent/tests/bridges", "in_service.xml");
    let given = edits().into_iter().map(|it| it.1).chain(in_service);
    let given = given.map(|it| format!("<data xmlns='{NETCONF}'>\n{it}</data>"));
    let requests = requests();
    let told = requests
        .iter()
        .filter_map(|it| bridge_agent::fuzz::reply_after(it));
    bytes(given.chain(told.map(|it| format!("{it:#}"))))
}

pub fn requests() -> Vec<Vec<u8>> {
    let all = |dialect, operations: &str| {
        format!("{dialect}<all xmlns='{NETCONF}'>\n{operations}\n</all>")
    };
    let edit = |(dialect, edit): (usize, String)| {
        let target = "<target><candidate/></target>";
        let edit = format!("<edit-config>\n{target}\n<config>\n{edit}</config>\n</edit-config>");
        all(dialect, &format!("{edit}\n<commit/>"))
    };
    let others = [
        "<get>\n <filter type='subtree'>\n  <interfaces>\n   <interface>\n    <name>p1</name>\n    \
         <bridge-port/>\n   </interface>\n  </interfaces>\n  <lldp/>\n  <yang-library/>\n </filter>\n</get>",
        "<get-config>\n <source><running/></source>\n <filter><bridges/></filter>\n</get-config>",
        "<lock><target><candidate/></target></lock>\n\
         <commit><confirmed/><confirm-timeout>5</confirm-timeout><persist>a</persist></commit>\n\
         <cancel-commit><persist-id>a</persist-id></cancel-commit>\n<discard-changes/>\n\
         <copy-config><target><candidate/></target><source><config/></source></copy-config>\n\
         <unlock><target><candidate/></target></unlock>",
        &format!("<get-schema xmlns='{MONITORING}'><identifier>a</identifier></get-schema>"),
    ];
    let others = others
        .map(|it| all(3, it))
        .into_iter()
        .chain([LLDPD.into()]);
    bytes(edits().into_iter().map(edit).chain(others))
}
