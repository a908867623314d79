//! Each limit of RESTCONF and the console, just inside and just outside.

use test_support::need;

use super::{Site, replace};

#[test]
fn sizes_and_counts_are_taken_up_to_their_limits_and_no_further() {
    let mut site = need!(Site::start());
    need!(site.judge("sizes.py", "requests"));
    site.cnc.stop("TERM");
}

#[test]
fn streams_are_stored_up_to_their_limits_and_no_further() {
    let mut site = need!(Site::start());
    need!(site.judge("sizes.py", "stored"));
    site.cnc.stop("TERM");
}

#[test]
fn no_client_takes_more_than_its_share_however_many_or_slow_its_connections() {
    let mut site = need!(Site::start());
    need!(site.judge("crowds.py", "shares"));
    let slower = "clients.requests-per-second = 1\nclients.viewers";
    replace(&site.file("cnc.toml"), "clients.viewers", slower);
    site.reload();
    need!(site.judge("crowds.py", "rate"));
    site.cnc.stop("TERM");
}
