use std::time::Duration;

use planner::{Options, Schedule, VerifiedPlan};
use settings::Source;

const TASK: &str = "stream,src,dst,size,period,deadline,jitter\n0,1,[2],100,10000,9000,0\n";
const TOPOLOGY: &str = r#"link,q_num,rate,t_proc,t_prop
"(0, 1)",8,1,2000,0
"(1, 0)",8,1,2000,0
"(0, 2)",8,1,2000,0
"(2, 0)",8,1,2000,0
"#;

fn parse(task: &str, topology: &str) -> Result<crate::Plant, String> {
    super::parse(
        &Source::new("task.csv", task),
        &Source::new("topo.csv", topology),
    )
    .map_err(|error| error.to_string())
}

#[test]
fn a_frame_takes_only_its_payload_on_each_link() {
    let plant = parse(TASK, TOPOLOGY).unwrap();
    let change =
        Schedule::new(plant.network.clone())
            .admit(plant.streams, &Options::default(), &|| Duration::MAX);
    let plan = VerifiedPlan::empty(plant.network).apply(change).unwrap();
    let [gates, offsets, routes, queues] = super::sheets(&plan).map(|sheet| sheet.text);
    assert_eq!(
        gates,
        "link,queue,start,end,cycle\n\"(1, 0)\",7,0,800,10000\n\"(0, 2)\",7,2800,3600,10000\n"
    );
    assert_eq!(offsets, "stream,frame,offset\n0,0,0\n");
    assert_eq!(routes, "stream,link\n0,\"(1, 0)\"\n0,\"(0, 2)\"\n");
    assert_eq!(
        queues,
        "stream,frame,link,queue\n0,0,\"(1, 0)\",7\n0,0,\"(0, 2)\",7\n"
    );
}

#[test]
fn a_table_saved_by_a_spreadsheet_reads_the_same() {
    let saved = "Jitter;Stream;src;dst;size;period;deadline;note\n\n0;0; 1 ;[2];100;10000.0;9.0E+03;x\n;;;;;;;\n";
    assert_eq!(
        parse(saved, TOPOLOGY).unwrap().streams,
        parse(TASK, TOPOLOGY).unwrap().streams
    );
}

#[test]
fn a_problem_names_file_line_and_column() {
    for (task, topology, problem) in [
        (
            TASK.replace("[2]", "[7]"),
            TOPOLOGY.into(),
            "task.csv:2:1: dst: the topology has no node 7",
        ),
        (
            TASK.replace("10000", "10.000"),
            TOPOLOGY.into(),
            "task.csv:2:1: period: expected a whole number",
        ),
        (
            TASK.replace("\n0", "\n5"),
            TOPOLOGY.into(),
            "task.csv:2:1: stream: expected 0",
        ),
        (
            TASK.replace("[2]", "[2,0]"),
            TOPOLOGY.into(),
            "task.csv:2:1: this row has 8 cells",
        ),
        (
            TOPOLOGY.into(),
            TASK.into(),
            "task.csv:1:1: there is no column `stream`",
        ),
        (
            TASK.into(),
            TOPOLOGY.replace("(2, 0)", "(2, 1)"),
            "topo.csv:4:1: link: there is no link (2, 0)",
        ),
        (
            TASK.into(),
            TOPOLOGY.replace("8,1,", "8,0,"),
            "topo.csv:2:1: rate: expected a number",
        ),
    ] {
        let error = parse(&task, &topology).unwrap_err();
        assert!(error.starts_with(problem), "{error}");
    }
}
