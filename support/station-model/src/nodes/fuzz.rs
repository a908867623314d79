//! For the fuzz targets in `tests/fuzz`: the values that a station's server can give.

use opcua_support::fuzz::{encoded, next_value};

use super::{objects, sample};
use crate::Configuration;

/// The sample's configuration, and each of its variables as it is.
pub fn seeds() -> Vec<Vec<u8>> {
    let shown = objects(&sample::station());
    let variables = (0..=u8::MAX).zip(shown.iter().flat_map(|it| &it.values));
    let variables = variables.map(|(number, (_, value))| [vec![number], encoded(value)].concat());
    let mut station = sample::station();
    station.configuration.added.talkers = vec![station.talkers[0].declaration.clone()];
    station.configuration.added.listeners = vec![station.listeners[0].declaration.clone()];
    let document = serde_json::to_vec_pretty(&station.configuration);
    variables.chain(document).collect()
}

/// Takes a `Configuration`, or else changes to the sample: each the number of a variable, then its
/// value as the wire has it.
pub fn station(mut input: &[u8]) {
    if let [b'{', ..] = input {
        return configuration(&String::from_utf8_lossy(input));
    }
    let mut shown = objects(&sample::station());
    while let Some(number) = input.split_off_first()
        && let Some(value) = next_value(&mut input)
        && let Some(variable) =
            (shown.iter_mut().flat_map(|it| &mut it.values)).nth((*number).into())
    {
        variable.1 = value;
    }
    let Ok(station) = sample::read_back(shown) else {
        return;
    };
    let checked = station.talkers[0].declaration.check();
    let again = sample::read_back(objects(&station));
    if checked.is_ok() {
        assert_eq!(again.map(|it| it.talkers.len()), Ok(1));
    }
}

fn configuration(text: &str) {
    if let Ok(read) = Configuration::from_json(text) {
        let again = Configuration::from_json(&read.to_json());
        assert_eq!(again.as_ref(), Ok(&read));
        read.added.talkers.iter().for_each(|it| _ = it.check());
        objects(&crate::Station {
            configuration: read,
            ..sample::station()
        });
    }
}
