//! `extract` and `check` for a layout, `extract --nets` for a deck, and `process`.

use std::io::Write;
use std::path::PathBuf;
use std::time::SystemTime;

use super::arguments::{Common, Extract, LayoutFlags};
use super::ledger::SharedLedger;
use super::outputs::{HTML, Outputs};
use super::session::{self, show, summary_document, verdict, warn, watched};
use super::{Cluster, Status, console, net_tables};
use crate::api::inventory::Inventory;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::export::report::LayoutReport;
use crate::export::{format, nets};
use crate::layout::process::{BUILT_IN, built_in};
use crate::layout::stream::is_layout;
use crate::{Deck, Export, Layout, Network, Options, digest};

/// Whether the input is to be read as a layout. With `--process`, a file of any other kind is a damaged one.
pub fn takes_layout(common: &Common, flags: &LayoutFlags) -> Result<bool> {
    let fault = |message: String| Diagnostic::new(message).at(&Place::file(common.file.to_string_lossy()));
    match (&flags.process, flags.first_for_layouts()) {
        (Some(_), _) => Ok(true),
        (None, _) if is_layout(&common.file) => {
            let hint = format!("give `--process` one of {}, or a process file", BUILT_IN.join(", "));
            Err(fault("a layout needs its process".into()).hint(hint).into())
        }
        (None, Some(flag)) if common.file.exists() => {
            Err(fault(format!("`{flag}` is for layouts, and this is not one")).into())
        }
        _ => Ok(false),
    }
}

fn load(common: &Common, flags: &LayoutFlags, name: Option<&str>) -> Result<Layout> {
    refuse_mesh_flags(common, "a layout")?;
    if common.units.is_some() {
        return Err(Diagnostic::new("`--units` is not for a layout, which states its own").into());
    }
    let loader = common.param.iter().fold(flags.loader(), |loader, (name, value)| loader.parameter(name, value));
    name.into_iter().fold(loader, crate::LayoutLoader::name).load(&common.file)
}

pub fn refuse_mesh_flags(common: &Common, what: &str) -> Result<()> {
    let given = [
        ("--fields", common.fields.is_some()),
        ("--dump-system", common.dump_system.is_some()),
        ("--no-refine", common.no_refine),
    ];
    match given.into_iter().find(|flag| flag.1) {
        Some((flag, _)) => Err(Diagnostic::new(format!("`{flag}` needs a mesh, and {what} has none")).into()),
        None => Ok(()),
    }
}

pub fn extract_layout(arguments: &Extract, cluster: &Cluster) -> Result<Status> {
    let Extract { common, layout: flags, name, .. } = arguments;
    let layout = load(common, flags, name.as_deref())?;
    if cluster.rank() == 0 {
        warn(common, layout.warnings());
    }
    // A file that cannot be read again has a digest that no other run has.
    let content = |path: &PathBuf| digest::of_file(path).ok_or_else(SystemTime::now);
    let contents: Vec<_> = [&common.file].into_iter().chain(&flags.def).map(content).collect();
    let input = (contents, &layout.process, flags);
    extract(arguments, cluster, layout.files(), layout.warnings(), &input, |options| layout.extract(options))
}

pub fn extract_deck(arguments: &Extract, cluster: &Cluster) -> Result<Status> {
    refuse_mesh_flags(&arguments.common, "`--nets`")?;
    let deck = session::load(&arguments.common, cluster.rank() > 0)?;
    let work = |options: &Options| {
        let mut network = Deck::extract_nets(&deck, options)?;
        network.origin.name = arguments.name.clone().unwrap_or(network.origin.name);
        Ok(network)
    };
    extract(arguments, cluster, deck.files(), deck.warnings(), &(&deck.netlist.scene, &deck.netlist.circuit), work)
}

/// Every rank does `work`, with its own share of the walks. `input` is all that those depend on, beside the options.
fn extract(
    arguments: &Extract,
    cluster: &Cluster,
    files: Vec<PathBuf>,
    warnings: &[Diagnostic],
    input: &impl std::fmt::Debug,
    work: impl FnOnce(&Options) -> Result<Network>,
) -> Result<Status> {
    let common = &arguments.common;
    if arguments.exact {
        return Err(Diagnostic::new("`--exact` is for a whole matrix; nets have only positive capacitors").into());
    }
    let mut outputs = Outputs::beside(files);
    for path in common.output.iter().filter(|_| cluster.rank() == 0) {
        outputs.add_stream(path, format::writer(nets::FORMATS, path)?)?;
    }
    outputs.add_view(common.report.as_deref().filter(|_| cluster.rank() == 0), HTML, |network: &Network, out| {
        let (Network { origin, chip, .. }, warnings) = (network, [warnings, network.warnings()]);
        LayoutReport { source: &origin.source, process: &origin.process, chip, network: Some(network), warnings }
            .write(out)
    })?;
    let mut options = arguments.layout.applied_to(common.options()).min_coupling(arguments.min_coupling.unwrap_or(0.0));
    let ledger = SharedLedger::open(common, cluster, &(input, &options));
    options.ledger = Some(ledger.clone());
    let network = watched(common, cluster, options, work)?;
    if cluster.rank() > 0 {
        return Ok(Status::Done);
    }
    warn(common, network.warnings());
    outputs.write(&network, &Export::new())?;
    show(common, || network.to_json(), || net_tables::network(&network))?;
    ledger.close();
    Ok(verdict(network.accuracy(), None))
}

pub fn check(common: &Common, flags: &LayoutFlags, cluster: &Cluster) -> Result<Status> {
    let layout = load(common, flags, None)?;
    warn(common, layout.warnings());
    let mut outputs = Outputs::beside(layout.files());
    for path in &common.output {
        format::writer(&[(&["json"], ())], path)?;
        outputs
            .add_stream(path, |inventory, out: &mut dyn Write| out.write_all(summary_document(inventory).as_bytes()))?;
    }
    outputs.add_view(common.report.as_deref(), HTML, |Inventory { process, chip, warnings, .. }, out| {
        let (source, warnings) = (&layout.library.source, [layout.warnings(), warnings]);
        LayoutReport { source, process, chip, network: None, warnings }.write(out)
    })?;
    let inventory = watched(common, cluster, flags.applied_to(common.options()), |options| layout.check(options))?;
    warn(common, &inventory.warnings);
    outputs.write(&inventory, &Export::new())?;
    show(common, || summary_document(&inventory), || net_tables::inventory(&layout.library.source, &inventory))?;
    Ok(Status::Done)
}

pub fn process(name: Option<&str>) -> Result<Status> {
    let unknown = |name| {
        Diagnostic::new(format!("there is no built-in process `{name}`"))
            .hint(format!("there are {}", BUILT_IN.join(", ")))
    };
    match name {
        None => console::print(&(BUILT_IN.join("\n") + "\n"))?,
        Some(name) => console::print(built_in(name).ok_or_else(|| unknown(name))?)?,
    }
    Ok(Status::Done)
}
