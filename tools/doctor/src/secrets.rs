//! Certificates that expire, and keys that others can read.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use pki::Certificate;
use x509_parser::time::ASN1Time;

use crate::findings::Findings;

const WARNING_DAYS: i64 = 30;

pub fn private(findings: &mut Findings, file: &Path) {
    let name = file.display();
    match fs::metadata(file) {
        Ok(metadata) if metadata.permissions().mode() & 0o007 != 0 => {
            findings.warning(
                format!("every user can read {name}"),
                format!("chmod o= {name}"),
            );
        }
        Ok(_) => {}
        Err(cause) => findings.fault(format!("{name}: {cause}"), "put it there, or mend the path"),
    }
}

/// Gives its common name.
pub fn certificate(findings: &mut Findings, file: &Path) -> Option<String> {
    let (name, certificate) = (file.display(), findings.or_fault(Certificate::read(file))?);
    let (start, end) = (certificate.not_before, certificate.not_after);
    let now = ASN1Time::now();
    let renew = "make a new one, as by `tactus pki renew`";
    if now < start {
        findings.fault(
            format!("{name} is not valid before {start}"),
            "set this host's clock",
        );
    } else if now > end {
        findings.fault(format!("{name} expired on {end}"), renew);
    } else if end.timestamp() - now.timestamp() < WARNING_DAYS * 24 * 3600 {
        findings.warning(format!("{name} expires on {end}"), renew);
    } else {
        findings.ok(format!("{name} is valid until {end}"));
    }
    Some(certificate.name)
}
