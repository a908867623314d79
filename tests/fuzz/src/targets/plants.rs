//! Plants in TOML, tables of streams in CSV, and tsnkit's pairs of files.

use std::sync::LazyLock;

use plant::Plant;
use settings::Source;

use super::{bytes, texts};

/// Parts the files of one input.
pub const NEXT_FILE: char = '\x0c';
const TASK: &str = "stream,src,dst,size,period,deadline,jitter\n0,1,[2],100,10000,9.0E+03,0\n";
const TOPOLOGY: &str = "link,q_num,rate,t_proc,t_prop\n\
    \"(0, 1)\",8,1,2000,0\n\"(1, 0)\",8,1,2000,0\n\"(0, 2)\",8,1,2000,0\n\"(2, 0)\",8,1,2000,0\n";

/// The network that the example table is for.
pub static ROBOT_CELL: LazyLock<Plant> = LazyLock::new(|| {
    let text = texts("examples/plants", "robot-cell.toml").remove(0);
    Plant::parse(&Source::new("robot-cell", text)).unwrap()
});

/// The examples of up to this many bytes, without their comments.
pub fn examples(longest: usize) -> Vec<String> {
    let all = texts("examples/plants", ".toml").into_iter();
    let bare = all
        .chain(texts("planning/plant/src", "starter.toml"))
        .map(|text| {
            let lines = text.split_inclusive('\n');
            String::from_iter(lines.filter(|it| !it.starts_with('#')))
        });
    bare.filter(|it| it.len() <= longest).collect()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let table = texts("examples/spreadsheets", ".csv").remove(0);
    let tables = [
        format!("sep=;\nStreams\n\n{}", table.replace(',', ";")),
        "Name\tTalker\tListeners\tInterval (ms)\tSize [B]\n'=a\tplc\t\"a, b\"\t0,5\t1 000\n".into(),
        table,
    ];
    let tsnkit = format!("{TASK}{NEXT_FILE}{TOPOLOGY}");
    bytes(examples(6000).into_iter().chain(tables).chain([tsnkit]))
}

pub fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    if let Some((task, topology)) = text.split_once(NEXT_FILE) {
        let _ = plant::tsnkit::parse(&Source::new("a", task), &Source::new("b", topology));
    } else if text.contains(" = ") {
        let _ = Plant::parse(&Source::new("plant", text));
    } else {
        let _ = plant::read_streams("streams", input, &ROBOT_CELL.network, plant::Origin::File);
    }
}
