//! Writes out, as blocks, the equations that a pass solves by elimination: the field's rows of the paper's (60).
//!
//! With φ the surface potential, in the solver's coordinates:
//!
//! ```text
//! outside    L ρ = M φ − φ_impressed
//! split      φ = φ_a + φ_r on each region, where φ_r has zero mean
//! inside     L g = (½ + K) φ_r, so that S φ = W φ_r + (½ + K)ᵀ g
//! current    j = Σ σ S φ                    zero where current can flow, except on contacts
//! charge     q = Mᵀρ + Σ (εᵣ − ε) S φ       zero where none can
//! ```
//!
//! The charge on a resistive surface arrives through the contacts. Their shares of it come from the term of first order
//! in s: a potential ψ, zero on the contacts, whose current j′ brings that charge, j′ + q = 0.

use faer::Mat;

use super::blocks::{Block, Blocks, Entries, Group};
use super::pass::Pass;
use crate::diagnostic::Result;
use crate::formulation::form::Form;
use crate::formulation::impressed::Forcing;
use crate::formulation::region::{Assembly, DenseSteklov, Region};
use crate::formulation::{Forms, VACUUM_PERMITTIVITY, outside};
use crate::mesh::Unknown;
use crate::operator::algebra::offsets;
use crate::operator::assemble;

type Entry = (usize, usize, f64);

/// A diagonal block: its name, its groups, its one value, and the DOFs that have it.
type Selection<'a> = (&'a str, [usize; 2], f64, &'a dyn Fn(usize) -> bool);

pub fn blocks(pass: &Pass) -> Result<Blocks> {
    let Forms { conduction, energy } = &Form::both(pass.problem, pass.outside, pass.inside, pass.watch);
    let (basis, _) = outside::basis(pass.indicators.charge);
    let single_layer = assemble(&basis, &pass.integrals.outside, pass.watch)?;
    let assembly = Assembly { bases: &pass.inside.bases, integrals: &pass.integrals.inside, watch: pass.watch };
    let steklovs = pass
        .inside
        .regions
        .iter()
        .map(|region| DenseSteklov::new(&assembly, &region.boundary))
        .collect::<Result<_>>()?;
    let mut writer = Writer { pass, single_layer, steklovs, system: Blocks::default() };
    let contacts = pass.problem.contacts;
    for kind in ["potential", "current", "charge"] {
        writer.group(&format!("contact {kind}"), &format!("contact {kind}"), vec![String::new(); contacts]);
    }

    let potential = writer.on_dofs("potential", "boundary condition");
    let insides = writer.insides(potential, &assembly)?;
    let current = writer.reactions("current", conduction, potential, conduction.forcing);
    let charge = writer.reactions("charge", energy, potential, energy.forcing);
    writer.through_insides("current", conduction, current, &insides);
    writer.through_insides("charge", energy, charge, &insides);
    let first_order = writer.on_dofs("first-order potential", "first-order boundary condition");
    let delayed = writer.reactions("inflow", conduction, first_order, None);
    writer.through_steklov(conduction, [delayed, first_order]);

    let [siemens, farads] = [1.0, VACUUM_PERMITTIVITY].map(|unit| unit * pass.problem.scale);
    let (flows, insulated) = (|k: usize| conduction.free[k], |k: usize| energy.free[k]);
    let on_contact = |k: usize| k < contacts;
    let selections: [Selection; _] = [
        ("applied", [potential, potential], 1.0, &|k| k <= contacts),
        ("applied_contacts", [potential, Blocks::POTENTIALS], -1.0, &on_contact),
        ("no_current", [potential, current], 1.0, &flows),
        ("no_charge", [potential, charge], 1.0, &insulated),
        ("first_order_held", [first_order, first_order], 1.0, &|k| !flows(k)),
        ("first_order_inflow", [first_order, delayed], 1.0, &flows),
        ("first_order_charge", [first_order, charge], 1.0, &flows),
        ("contact_current_I", [Blocks::CURRENTS; 2], 1.0, &on_contact),
        ("contact_current", [Blocks::CURRENTS, current], -siemens, &on_contact),
        ("contact_charge_I", [Blocks::CHARGES; 2], 1.0, &on_contact),
        ("contact_charge", [Blocks::CHARGES, charge], -farads, &on_contact),
        ("contact_charge_inflow", [Blocks::CHARGES, delayed], -farads, &on_contact),
    ];
    for (name, groups, value, chosen) in selections {
        writer.add(name, groups, (0..pass.inside.bases.dofs()).filter(|&k| chosen(k)).map(|k| (k, k, value)));
    }
    Ok(writer.system)
}

struct Writer<'a> {
    pass: &'a Pass<'a>,
    single_layer: Mat<f64>,
    /// Each region's matrices, whether or not the pass stored them.
    steklovs: Vec<DenseSteklov>,
    system: Blocks,
}

/// The groups of all regions' remainders and fluxes, with each region's first member in them, and its W.
struct Insides {
    remainders: (usize, Vec<usize>),
    fluxes: (usize, Vec<usize>),
    hypersingular: Vec<Mat<f64>>,
}

impl Writer<'_> {
    fn group(&mut self, unknowns: &str, equations: &str, labels: Vec<String>) -> usize {
        self.system.groups.push(Group {
            unknowns: unknowns.into(),
            equations: equations.into(),
            labels,
            source: Vec::new(),
        });
        self.system.groups.len() - 1
    }

    fn on_dofs(&mut self, unknowns: &str, equations: &str) -> usize {
        let labels = (0..self.pass.inside.bases.dofs()).map(|k| self.dof(k)).collect();
        self.group(unknowns, equations, labels)
    }

    fn dof(&self, k: usize) -> String {
        match k.cmp(&self.pass.problem.contacts) {
            std::cmp::Ordering::Less => format!("contact {}", k + 1),
            std::cmp::Ordering::Equal => "ground plane".into(),
            std::cmp::Ordering::Greater => format!("function {}", k + 1),
        }
    }

    fn add(&mut self, name: &str, groups: [usize; 2], entries: impl IntoIterator<Item = Entry>) {
        let entries: Vec<Entry> = entries.into_iter().collect();
        if !entries.is_empty() {
            self.system.blocks.push(Block { name: name.into(), groups, entries: Entries::Sparse(entries) });
        }
    }

    /// The split and the inside equation of every region.
    fn insides(&mut self, potential: usize, assembly: &Assembly) -> Result<Insides> {
        let inside = self.pass.inside;
        let regions = || inside.regions.iter().enumerate();
        let in_region = |r: usize, label: String| format!("region {}, {label}", r + 1);
        let labels = regions().flat_map(|(r, region)| region.boundary.dofs.iter().map(move |&k| (r, k)));
        let remainder = self.group("remainder", "split", labels.map(|(r, k)| in_region(r, self.dof(k))).collect());
        let mean =
            self.group("mean potential", "zero mean", regions().map(|(r, _)| format!("region {}", r + 1)).collect());
        let labels = regions().flat_map(|(r, region)| modes(&region.fluxes).map(move |label| in_region(r, label)));
        let flux = self.group("flux", "inside", labels.collect());
        let own = offsets(inside.regions.iter().map(|region| region.boundary.dofs.len()));
        let fluxes = offsets(inside.regions.iter().map(|region| region.fluxes.len()));

        let members = || regions().flat_map(|(r, region)| (0..region.boundary.dofs.len()).map(move |k| (r, region, k)));
        self.add("split_remainder", [remainder; 2], members().map(|(r, _, k)| (own[r] + k, own[r] + k, 1.0)));
        self.add(
            "split_mean",
            [remainder, mean],
            members().map(|(r, region, k)| (own[r] + k, r, region.boundary.constant[k])),
        );
        let whole = members().map(|(r, region, k)| (own[r] + k, region.boundary.dofs[k], -1.0));
        self.add("split_potential", [remainder, potential], whole);
        self.add("zero_mean", [mean, remainder], members().map(|(r, region, k)| (r, own[r] + k, region.mean[k])));

        let single =
            |region: &Region| assemble(&region.boundary.basis(assembly.bases), assembly.integrals, assembly.watch);
        let single = inside.regions.iter().map(single).collect::<Result<Vec<_>>>()?;
        self.add("inside_L", [flux; 2], regions().flat_map(|(r, _)| placed(&single[r], fluxes[r], fluxes[r], 1.0)));
        let double = regions().flat_map(|(r, _)| placed(&self.steklovs[r].double_layer, fluxes[r], own[r], -1.0));
        self.add("inside_K", [flux, remainder], double.collect::<Vec<Entry>>());
        let hypersingular =
            inside.regions.iter().map(|region| assembly.hypersingular(&region.boundary, &region.boundary));
        Ok(Insides {
            hypersingular: hypersingular.collect::<Result<_>>()?,
            remainders: (remainder, own),
            fluxes: (flux, fluxes),
        })
    }

    /// A group for the reactions of a form on a potential, with the outside's part in them.
    fn reactions(&mut self, name: &str, form: &Form, potential: usize, forcing: Option<&Forcing>) -> usize {
        let reactions = self.on_dofs(name, &format!("{name} sum"));
        self.add(&format!("{name}_I"), [reactions; 2], (0..self.pass.inside.bases.dofs()).map(|k| (k, k, 1.0)));
        if let Some(forcing) = forcing.filter(|forcing| !forcing.reactions.is_empty()) {
            let source = &mut self.system.groups[reactions].source;
            source.resize(self.pass.inside.bases.dofs(), 0.0);
            forcing.reactions.iter().for_each(|&(dof, reaction)| source[dof] += reaction);
        }
        if form.background == 0.0 {
            return reactions;
        }
        let outside = self.pass.outside;
        let stem = if name == "charge" { "outside".into() } else { format!("{name}_outside") };
        let density = self.group(&format!("{stem} density"), &stem, modes(&outside.unknowns).collect());
        if let Some(forcing) = forcing {
            self.system.groups[density].source = forcing.moments.iter().map(|moment| -moment).collect();
        }
        let entries = Entries::Dense(self.single_layer.clone());
        self.system.blocks.push(Block { name: format!("{stem}_L"), groups: [density; 2], entries });
        let mass = &outside.coupling.entries;
        self.add(&format!("{stem}_M"), [density, potential], mass.iter().map(|&(i, j, value)| (i, j, -value)));
        self.add(
            &format!("{name}_M"),
            [reactions, density],
            mass.iter().map(|&(i, j, value)| (j, i, -form.background * value)),
        );
        reactions
    }

    /// The regions' part in a form's reactions, from their remainders and fluxes.
    fn through_insides(&mut self, name: &str, form: &Form, reactions: usize, insides: &Insides) {
        let (regions, Insides { remainders, fluxes, hypersingular }) = (&self.pass.inside.regions, insides);
        let curls = form.regions().flat_map(|(r, coefficient)| {
            let entries = placed(&hypersingular[r], 0, remainders.1[r], -coefficient);
            entries.map(move |(i, j, value)| (regions[r].boundary.dofs[i], j, value))
        });
        self.add(&format!("{name}_W"), [reactions, remainders.0], curls);
        let adjoint = form.regions().flat_map(|(r, coefficient)| {
            let entries = placed(&self.steklovs[r].double_layer, fluxes.1[r], 0, -coefficient);
            entries.map(move |(i, j, value)| (regions[r].boundary.dofs[j], i, value))
        });
        self.add(&format!("{name}_K"), [reactions, fluxes.0], adjoint.collect::<Vec<Entry>>());
    }

    /// The same with the fluxes eliminated.
    fn through_steklov(&mut self, form: &Form, groups: [usize; 2]) {
        let regions = &self.pass.inside.regions;
        let entries = form.regions().flat_map(|(r, coefficient)| {
            let (steklov, dofs) = (&self.steklovs[r].steklov, &regions[r].boundary.dofs);
            placed(steklov, 0, 0, -coefficient).map(|(i, j, value)| (dofs[i], dofs[j], value))
        });
        self.add("inflow_S", groups, entries.collect::<Vec<Entry>>());
    }
}

/// The entries of `factor · matrix`, moved down and right.
fn placed(matrix: &Mat<f64>, top: usize, left: usize, factor: f64) -> impl Iterator<Item = Entry> {
    (0..matrix.ncols())
        .flat_map(move |j| (0..matrix.nrows()).map(move |i| (top + i, left + j, factor * matrix[(i, j)])))
}

fn modes(unknowns: &[Unknown]) -> impl Iterator<Item = String> {
    let panels = unknowns.chunk_by(|a, b| a.element == b.element);
    panels.flat_map(|panel| {
        (0..panel.len()).map(move |mode| format!("panel {}, mode {}", panel[0].element + 1, mode + 1))
    })
}
