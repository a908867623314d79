//! Values that an engineer has the CUC publish, from one station's variables to another's.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use nix::sched::{CloneFlags, setns};
use opcua::types::{AttributeId, NodeId, StatusCode, Variant};
use opcua_support::{Pki, ServerAddress, Session};
use test_support::{Capture, output_of, repository};

use super::harness::Lab;
use super::judge::{LAST_PORT, LATEST, SPARE};
use crate::harness::eventually;

const MESSAGES: u64 = 200;
/// Each with its talker, where its datagrams go, and its frames' type.
const STREAMS: [(&str, &str, &str, u16); 2] = [
    ("bare", "plc", "", 0xb62c),
    ("udp", "camera", "239.0.0.1:4840", 0x0800),
];
const FIELDS: [&str; 3] = ["running: Boolean", "count: Int32", "speed: Double"];
const FRAME: &str = "UADP frame: ";

pub fn published_values_arrive_in_their_windows(lab: &Lab, state: &Path) {
    let before = lab.planned_windows(LAST_PORT);
    let from_the_controllers = || {
        let namespace = File::open(Path::new("/run/netns").join(lab.namespace(""))).unwrap();
        setns(namespace, CloneFlags::CLONE_NEWNET).unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        runtime.unwrap().block_on(publish(lab, state));
    };
    std::thread::scope(|it| it.spawn(from_the_controllers).join().unwrap());
    eventually(|| {
        (lab.planned_windows(LAST_PORT) == before)
            .then_some(())
            .ok_or(lab.log("", "cuc"))
    });
}

/// On the host, where Python is quick: asyncua decodes the frames that tcpdump saw.
pub fn asyncua_reads_the_frames(python: &Path, printed: &str) {
    let frames = printed
        .lines()
        .filter_map(|it| Some(it.split_once(FRAME)?.1));
    let mut script = Command::new(python);
    script
        .arg(repository().join("tests/chain/peers/read_uadp.py"))
        .args(frames);
    let expected = "\
        Ethernet: group 0x8001, good, in sequence: [True, -7, 2.5]\n\
        UDP to 239.0.0.1:4840: group 0x8002, good, in sequence: [True, -7, 2.5]\n";
    assert_eq!(output_of(&mut script), expected);
}

async fn publish(lab: &Lab, state: &Path) {
    let cuc = log_in("127.0.0.1:4840", state).await;
    for (name, talker, udp, _) in STREAMS {
        let needs = [
            "12.5 ms".into(),
            42_u32.into(),
            "".into(),
            r#"jitter = "300 us""#.into(),
        ];
        let ends = [name.into(), talker.into(), vec!["robot"].into()];
        call(&cuc, "AddStream", ends.into_iter().chain(needs).collect()).await;
        call(
            &cuc,
            "Publish",
            vec![name.into(), FIELDS.to_vec().into(), udp.into()],
        )
        .await;
    }
    let station = |name: &str| {
        log_in(
            lab.manifest["stations"][name]["address"].as_str().unwrap(),
            state,
        )
    };
    let robot = station("robot").await;
    let values: Vec<Variant> = vec![true.into(), (-7).into(), 2.5.into()];
    for (name, talker, ..) in STREAMS {
        let nodes = FIELDS.map(|it| {
            node(&format!(
                "DataSets/{name}/Values/{}",
                it.split(':').next().unwrap()
            ))
        });
        let talker = station(talker).await;
        let write = || talker.write(nodes.iter().cloned().zip(values.clone()).collect());
        until(async || write().await.unwrap() == [StatusCode::Good; 3]).await;
        until(async || {
            robot
                .read(nodes.to_vec(), AttributeId::Value)
                .await
                .unwrap()
                == values
        })
        .await;
        talker.close().await;
    }
    for (name, ..) in STREAMS {
        until(async || lab.stream("robot", name)["state"] == "ready").await;
    }

    let capture = Capture::start(lab.namespace("robot"), "eth0");
    let start = [counts(&robot, "bare").await, counts(&robot, "udp").await];
    for ((name, ..), start) in STREAMS.into_iter().zip(start) {
        until(async || counts(&robot, name).await[0] >= start[0] + MESSAGES).await;
        let now = counts(&robot, name).await;
        let [received, missed, outside] = [0, 1, 2].map(|it| now[it] - start[it]);
        println!(
            "published as {name}: {received} received, {missed} missed, {outside} outside their window"
        );
        assert!(missed <= SPARE && outside == 0);
    }
    let captured = capture.stop();
    for (name, _, _, ether_type) in STREAMS {
        // With four wide windows in the cycle, one stream may have to queue in a class of its own.
        let pcp = u16::try_from(lab.stream("robot", name)["pcp"].as_u64().unwrap()).unwrap();
        let (windows, cycle) = lab.windows_of(LAST_PORT, pcp);
        let frames = captured
            .iter()
            .filter(|it| it.ether_type == ether_type && it.tag.is_some_and(|it| it.1 == pcp));
        let after_gate = |time: u64| {
            windows
                .iter()
                .filter_map(|(open, _)| (time % cycle).checked_sub(*open))
                .min()
        };
        let mut delays: Vec<_> = frames
            .clone()
            .map(|it| after_gate(it.time).unwrap())
            .collect();
        delays.sort_unstable();
        let kinds = BTreeSet::from_iter(captured.iter().map(|it| (it.ether_type, it.tag)));
        assert!(
            !delays.is_empty(),
            "no frame of {name} with PCP {pcp}, only {kinds:x?}"
        );
        let (least, greatest) = (delays[0], delays[delays.len() - 1]);
        println!(
            "published as {name}: {} frames, {least} to {greatest} ns after their gate opened",
            delays.len()
        );
        assert!(delays.len() as u64 >= MESSAGES && greatest <= LATEST);
        for frame in frames.take(3) {
            let hex = frame.payload.iter().fold(String::new(), |mut hex, it| {
                write!(hex, "{it:02x}").map(|()| hex).unwrap()
            });
            println!("{FRAME}{ether_type:04x}{hex}");
        }
        call(&cuc, "RemoveStream", vec![name.into()]).await;
    }
    robot.close().await;
    cuc.close().await;
}

async fn log_in(host: &str, state: &Path) -> Session {
    let mut address = ServerAddress::new(&format!("opc.tcp://{host}"));
    let password = fs::read_to_string(state.join("engineer/password")).unwrap();
    address.login = Some(("engineer".into(), password.trim().into()));
    let pki = Pki::open(&state.join("engineer/pki")).unwrap();
    Session::open(&address, &pki).await.unwrap()
}

fn node(path: &str) -> NodeId {
    NodeId::new(2, path.to_owned())
}

async fn call(cuc: &Session, method: &str, arguments: Vec<Variant>) {
    let called = cuc.call(node("Cuc"), node(&format!("Cuc/{method}")), arguments);
    let result = called.await.unwrap();
    assert_eq!(result.status_code, StatusCode::Good, "{result:?}");
}

async fn counts(station: &Session, stream: &str) -> [u64; 3] {
    let nodes =
        ["Messages", "Missed", "OutsideWindow"].map(|it| node(&format!("DataSets/{stream}/{it}")));
    let read = station
        .read(nodes.to_vec(), AttributeId::Value)
        .await
        .unwrap();
    [0, 1, 2].map(|it| read[it].clone().try_cast_to().unwrap())
}

async fn until(holds: impl AsyncFn() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(300)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), wait)
        .await
        .unwrap();
}
