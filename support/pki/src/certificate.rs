//! What a certificate's file says.

use std::fs;
use std::path::{Path, PathBuf};

use miette::{Result, miette};
use settings::at;
use x509_parser::pem::parse_x509_pem;
use x509_parser::time::ASN1Time;

/// The first certificate of a PEM file.
pub struct Certificate {
    /// The common name of its subject. It may be empty.
    pub name: String,
    /// When it becomes valid.
    pub not_before: ASN1Time,
    /// When it expires.
    pub not_after: ASN1Time,
    pub(crate) serial: Vec<u8>,
    pub(crate) pem: Vec<u8>,
    pub(crate) file: PathBuf,
}

impl Certificate {
    /// Reads it, without checking its signature.
    pub fn read(file: &Path) -> Result<Self> {
        let pem = fs::read(file).map_err(at(file))?;
        let block = parse_x509_pem(&pem).ok().map(|(_, block)| block);
        let parsed = block.as_ref().and_then(|block| block.parse_x509().ok());
        let parsed =
            parsed.ok_or_else(|| miette!("{} holds no PEM certificate", file.display()))?;
        let name = parsed.subject().iter_common_name().next();
        Ok(Self {
            name: (name.and_then(|it| it.as_str().ok()).unwrap_or_default()).to_owned(),
            not_before: parsed.validity().not_before,
            not_after: parsed.validity().not_after,
            serial: parsed.raw_serial().to_vec(),
            pem,
            file: file.to_owned(),
        })
    }

    /// As OpenSSL and the CNC's audit log show it.
    pub(crate) fn serial_digits(&self) -> String {
        String::from_iter(self.serial.iter().map(|octet| format!("{octet:02X}")))
    }
}
