use super::PeerRole::{Client, Station};
use super::TrustError::{OtherRole, OtherStation};
use super::*;

const PRESS: Claim = Claim::Listed("opc.tcp://press:4840");
const PANEL: Claim = Claim::Listed("opc.tcp://panel:4840");

/// Each call gives another, as a renewal does. Its key is no RSA key, which takes long to make.
fn certificate(name: &str) -> Certificate {
    let mut params = rcgen::CertificateParams::new(["localhost".to_owned()]).unwrap();
    let uri = format!("urn:{name}").try_into().unwrap();
    params.subject_alt_names.push(rcgen::SanType::URI(uri));
    let made = params.self_signed(&rcgen::KeyPair::generate().unwrap());
    Certificate::from_der(made.unwrap().der()).unwrap()
}

/// Whether it is taken as a client, as the press, and as a found station.
fn taken(roles: &Roles, peer: &Certificate) -> [bool; 3] {
    [Claim::Client, PRESS, Claim::Found].map(|claim| roles.admits(peer, claim).is_ok())
}

#[test]
fn a_certificate_is_accepted_as_what_it_has_tried_to_be_and_stays_that() {
    for (tried, expected) in [
        (Claim::Client, [true, false, false]),
        (PRESS, [false, true, true]),
        (Claim::Found, [false, true, true]),
    ] {
        let (mut roles, peer) = (Roles::default(), certificate("peer"));
        roles.record_attempt(&peer, tried);
        roles.accept(&peer, None, false).unwrap();
        assert_eq!(taken(&roles, &peer), expected);

        roles.record_attempt(&peer, Claim::Client);
        roles.record_attempt(&peer, Claim::Found);
        for was_trusted in [true, false] {
            roles.accept(&peer, None, was_trusted).unwrap();
            assert_eq!(taken(&roles, &peer), expected);
        }
    }
}

#[test]
fn a_stated_role_is_added_to_a_trusted_certificate_and_replaces_a_revoked_one_s() {
    let (mut roles, peer) = (Roles::default(), certificate("peer"));
    roles.record_attempt(&peer, Claim::Client);
    roles.record_attempt(&peer, PRESS);
    assert!(
        roles
            .accept(&peer, None, false)
            .unwrap_err()
            .contains("--as")
    );
    for (role, was_trusted, expected) in [
        (Client, false, [true, false, false]),
        (Station, true, [true, true, true]),
        (Station, false, [false, true, true]),
    ] {
        roles.accept(&peer, Some(role), was_trusted).unwrap();
        assert_eq!(taken(&roles, &peer), expected);
    }
}

#[test]
fn first_use_decides_for_one_that_was_never_met_but_announcing_is_not_enough() {
    let peer = certificate("peer");
    for (mut roles, cause) in [
        (Roles::default(), OtherRole),
        (
            Roles::inheriting([&peer].into_iter()),
            TrustError::Inherited,
        ),
    ] {
        roles.accept(&peer, None, false).unwrap();
        assert_eq!(taken(&roles, &peer), [true, true, false]);
        roles.record_attempt(&peer, Claim::Found);
        assert_eq!(roles.record_use(&peer, Claim::Found), Err(cause));
        let mut confirmed = roles.clone();
        confirmed.confirm_station(&peer);
        let is_station = cause == TrustError::Inherited;
        assert_eq!(taken(&confirmed, &peer), [!is_station, true, is_station]);
        let mut as_station = roles.clone();
        as_station.record_use(&peer, PRESS).unwrap();
        assert_eq!(taken(&as_station, &peer), [false, true, true]);
        roles.record_use(&peer, Claim::Client).unwrap();
        roles.confirm_station(&peer);
        assert_eq!(roles.record_use(&peer, Claim::Found), Err(OtherRole));
        assert_eq!(taken(&roles, &peer), [true, false, false]);
    }
}

#[test]
fn a_listed_station_takes_only_its_own_certificate_its_renewal_or_one_accepted_for_it() {
    let mut roles = Roles::default();
    let [press, early, next] = ["press"; 3].map(certificate);
    let [panel, unused] = ["panel", "unused"].map(certificate);
    roles.accept(&early, None, false).unwrap();
    roles.record_use(&press, PRESS).unwrap();
    roles.record_use(&panel, PANEL).unwrap();
    roles.accept(&next, None, false).unwrap();
    assert_eq!(taken(&roles, &next), [false, true, true]);
    assert_eq!(roles.admits(&next, PANEL), Err(OtherStation));
    assert_eq!(roles.admits(&early, PRESS), Ok(()));
    for other in [&panel, &unused] {
        assert_eq!(roles.record_use(other, PRESS), Err(OtherStation));
        let with_slash = Claim::Listed("opc.tcp://press:4840/");
        assert_eq!(roles.admits(other, with_slash), Err(OtherStation));
    }

    roles.record_attempt(&panel, PRESS);
    assert_eq!(roles.admits(&panel, PRESS), Err(OtherStation));
    roles.accept(&panel, None, true).unwrap();
    assert_eq!(roles.admits(&panel, PRESS), Ok(()));

    roles.retain_urls(&["opc.tcp://panel:4840"]);
    assert_eq!(roles.admits(&unused, PRESS), Ok(()));
    assert_eq!(roles.admits(&unused, PANEL), Err(OtherStation));
}
