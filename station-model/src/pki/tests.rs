use super::*;

fn create(folder: &Path, name: &str) -> Pki {
    Pki::open_or_create(folder, name, &["127.0.0.1".into(), "plc7".into()]).unwrap()
}

#[test]
fn an_identity_is_made_once_and_its_key_is_private() {
    let folder = tempfile::tempdir().unwrap();
    let pki = create(folder.path(), "Presse 7/ä");
    let certificate = pki.certificate();
    assert_eq!(
        certificate.application_uri(),
        "urn:tactus:application:Presse%207%2F%C3%A4"
    );
    assert_eq!(certificate.hosts(), ["127.0.0.1", "plc7"]);
    assert_eq!(create(folder.path(), "other").certificate(), certificate);

    let mode = fs::metadata(pki.key_file()).unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
    fs::set_permissions(pki.key_file(), fs::Permissions::from_mode(0o644)).unwrap();
    let error = Pki::open_or_create(folder.path(), "other", &[]).unwrap_err();
    assert!(error.to_string().contains("chmod 600"), "{error}");
}

#[test]
fn a_file_copied_into_trusted_counts_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let peer = create(&folder.path().join("peer"), "peer");
    let own = create(&folder.path().join("own"), "own");
    let rejected = own.place(REJECTED, peer.certificate()).unwrap();
    let copied = own.folder().join("trusted/from the laptop.crt");
    fs::copy(peer.certificate_file(), &rejected).unwrap();
    fs::copy(peer.certificate_file(), &copied).unwrap();

    create(own.folder(), "own");

    assert!(own.place(TRUSTED, peer.certificate()).unwrap().exists());
    assert!(!copied.exists() && !rejected.exists());
}

#[test]
fn a_file_that_is_no_certificate_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cuc.der");
    for content in ["", "hello", "-----BEGIN CERTIFICATE-----\nAAAA\n"] {
        fs::write(&file, content).unwrap();
        let error = Certificate::read(&file).unwrap_err().to_string();
        assert!(error.ends_with("cuc.der: this is not an X.509 certificate"));
    }
}

#[test]
fn another_certificates_key_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let own = create(&folder.path().join("own"), "own");
    let other = create(&folder.path().join("other"), "other");
    fs::copy(other.key_file(), own.key_file()).unwrap();
    let error = Pki::open_or_create(own.folder(), "own", &[]).unwrap_err();
    assert!(error.to_string().ends_with("not the key of own/cert.der"));
}
