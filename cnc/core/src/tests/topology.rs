//! Another topology moves the streams that are in its way.

use super::site::*;
use crate::controller::Request;
use crate::intent::Draft;

#[tokio::test]
async fn a_stream_that_loses_its_link_is_not_put_on_a_drained_bridge() {
    let site = site(&ring_with(&[flow("through", [0, 2], "")]));
    let cnc = site.start_all(false).await;
    cnc.carry_out(Request::Drain("b1".into())).await;
    assert!(uses(&cnc.places()["through"], "b3:p1"));

    let mut topology = cnc.datastore.read().inventory.topology.clone();
    (topology.link).retain(|it| {
        [&it.end_a, &it.end_b]
            .iter()
            .all(|end| end.to_string() != "b3:p1")
    });
    let without_link = Request::DryRun(Draft {
        topology: Some(topology.into()),
        ..Draft::default()
    });
    assert_eq!(cnc.request(without_link.clone()).await.unwrap().token, None);
    cnc.carry_out(Request::Undrain("b1".into())).await;
    cnc.carry_out(without_link).await;
    assert!(uses(&cnc.places()["through"], "b1:p1"));
}
