//! A CNC and its bridges, and a client's connection to the CNC.

use std::collections::BTreeSet;
use std::path::Path;

use accounts::Action;
use restconf_client::resource::{self, Resource};
use restconf_client::{Client, CncAccess, Error};

use crate::findings::{Examined, Findings};
use crate::secrets;

const ROLES: &str = "clients.administrators, clients.engineers or clients.viewers";

pub async fn cnc(findings: &mut Findings, file: &Path) -> Examined {
    let settings = cnc::Settings::load(file)?;
    secrets::certificate(findings, &settings.tls.certificate);
    secrets::certificate(findings, &settings.tls.client_ca);
    secrets::private(findings, &settings.tls.key);
    let mut bridges = settings.plant().map(|it| it.access).unwrap_or_default();
    bridges.extend(settings.bridges.clone());
    let of_bridges = bridges.values().flat_map(|it| [&it.key, &it.password_file]);
    let logins = settings.logins.values();
    let of_logins = logins.flat_map(|it| [&it.key, &it.password_file]);
    let mut files = BTreeSet::from_iter(of_bridges.chain(of_logins).flatten());
    files.extend(&settings.postgres.password_file);
    // One that is missing is named below.
    for file in files.into_iter().filter(|it| it.exists()) {
        secrets::private(findings, file);
    }
    let of_bridges = bridges.values().flat_map(|it| [&it.certificate, &it.ca]);
    let of_logins = (settings.logins.values()).flat_map(|it| [&it.certificate, &it.ca]);
    let mut files = BTreeSet::from_iter(of_bridges.chain(of_logins).flatten());
    files.remove(&settings.tls.client_ca);
    for file in files.into_iter().filter(|it| it.exists()) {
        secrets::certificate(findings, file);
    }
    if settings.clients.administrators.is_empty() {
        findings.warning(
            "nobody is an administrator",
            "list a certificate's name in clients.administrators",
        );
    }
    if settings.tls.client_crl.is_none() {
        findings.warning(
            "no client's certificate can be revoked",
            "give the authority's crl.pem as tls.client-crl",
        );
    }
    for (name, user) in settings.console.iter().flat_map(|it| &it.users) {
        secrets::private(findings, &user.password_file);
        if !settings.clients.role_of(name).may(Action::ReadNetwork) {
            let text = format!("the console has nothing to show to {name}");
            findings.warning(text, format!("list {name} in {ROLES}"));
        }
    }
    let checked = cnc::check(&settings).await?;
    findings.unchecked(&checked.untried);
    for (bridge, found) in checked.try_bridges().await {
        match found {
            Ok(tried) => report_bridge(findings, &bridge, tried),
            Err(cause) => findings.fault(
                format!("bridge {bridge}: {cause}"),
                "check its address, user, keys or certificates, and port names; `tactus discover --compare` lists the cabling",
            ),
        }
    }
    Ok(())
}

fn report_bridge(findings: &mut Findings, bridge: &str, tried: cnc::Tried) {
    let cnc::Tried {
        offer,
        profile,
        reports_state,
        writing,
    } = tried;
    let kind = profile.as_ref().map_or(String::new(), |it| {
        format!(", with the profile {}", it.name)
    });
    findings.ok(format!(
        "bridge {bridge} answers, in the {} dialect{kind}",
        offer.dialect.name()
    ));
    let has_ieee_modules = profile
        .and_then(|it| it.ways.clone())
        .is_none_or(|it| it.takes_one_edit());
    if has_ieee_modules && matches!(offer.validation, netconf::Validation::Skipped(_)) {
        let text = format!("validation of edits for {bridge} is {}", offer.validation);
        findings.warning(text, "give the CNC a yang-dir with the IEEE modules");
    }
    if !reports_state {
        findings.warning(
            format!("bridge {bridge} shows no running state, so streams through it are unconfirmed"),
            "check their frames at the listeners; `tactus status` lists the faults that cannot be seen",
        );
    }
    match writing {
        cnc::Writing::Allowed => findings.ok(format!("bridge {bridge} lets the CNC write")),
        cnc::Writing::Refused(cause) => findings.fault(
            format!("bridge {bridge} refuses a trial edit: {cause}"),
            "give the CNC's user the right to write; `tactus self-test` finds a device's ways",
        ),
        cnc::Writing::Untried(cause) => {
            findings.unchecked(&[format!("writing to bridge {bridge}: {cause}")])
        }
    }
}

pub async fn connection(findings: &mut Findings, file: &Path) -> Examined {
    let given = CncAccess::load(file)?;
    let fix = format!("list the certificate's name in the CNC's {ROLES}");
    let Some(client) = access(findings, &given, |_| resource::plan().number(), &fix).await else {
        return Ok(());
    };
    let status = client.status().await?;
    if status.problems.is_empty() {
        findings.ok("its bridges are in sync, and no stream is refused or degraded");
    }
    for problem in status.problems {
        findings.fault(
            problem,
            "`tactus status` and `tactus stream show` have more",
        );
    }
    Ok(())
}

/// A client, if the CNC answers, has the domain, and lets it read what it `needs`.
/// `fix` says how to get that right.
pub async fn access<T>(
    findings: &mut Findings,
    given: &CncAccess,
    needs: impl FnOnce(&Client) -> Resource<T>,
    fix: &str,
) -> Option<Client> {
    let name = secrets::certificate(findings, &given.certificate).unwrap_or_default();
    secrets::private(findings, &given.key);
    let client = findings.or_fault(Client::new(given))?;
    match client.fetch(&client.domain().id().get()).await {
        Err(Error::Refused { status: 404, .. }) => {
            let text = format!("the CNC has no domain {}", given.domain);
            findings.fault(text, "use the `domain` of the CNC's settings");
        }
        Err(cause) => findings.fault(
            cause,
            "start the CNC; its certificate must name the host of this URL, and both sides must trust one authority",
        ),
        Ok(_) => match client.fetch(&needs(&client).get()).await {
            Err(cause @ Error::Refused { status: 403, .. }) => findings.fault(cause, fix),
            _ => {
                findings.ok(format!("the CNC at {} accepts {name}", given.url));
                return Some(client);
            }
        },
    }
    None
}
