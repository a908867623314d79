//! Certificates that run out, and keys that others can read.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use x509_parser::time::ASN1Time;

use super::Findings;

const WARNING_DAYS: i64 = 30;

pub fn private(findings: &mut Findings, file: &Path) {
    let name = file.display();
    match fs::metadata(file) {
        Ok(it) if it.permissions().mode() & 0o007 != 0 => {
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
    let name = file.display();
    let bytes = findings.read(fs::read(file).map_err(|it| format!("{name}: {it}")))?;
    let pem = x509_parser::pem::parse_x509_pem(&bytes).ok().map(|it| it.1);
    let parsed = pem.as_ref().and_then(|it| it.parse_x509().ok());
    let parsed = findings.read(parsed.ok_or(format!("{name} holds no PEM certificate")))?;
    let (valid, now) = (parsed.validity(), ASN1Time::now());
    let (renew, end) = ("make a new one, as by `tactus pki renew`", valid.not_after);
    if now < valid.not_before {
        findings.fault(
            format!("{name} is not valid before {}", valid.not_before),
            "set this host's clock",
        );
    } else if now > end {
        findings.fault(format!("{name} expired on {end}"), renew);
    } else if end.timestamp() - now.timestamp() < WARNING_DAYS * 24 * 3600 {
        findings.warning(format!("{name} expires on {end}"), renew);
    } else {
        findings.fine(format!("{name} is valid until {end}"));
    }
    let holder = parsed.subject().iter_common_name().next()?;
    holder.as_str().ok().map(str::to_owned)
}
