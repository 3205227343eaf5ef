//! Behaviour through the public API and the binary, one module to a topic.

mod broadband;
mod buffer;
mod circuit;
mod command;
mod dielectrics;
mod dump;
mod exact;
mod extremes;
mod fields;
mod files;
mod forces;
mod gds;
#[path = "../../benches/study/independent/mod.rs"]
mod independent;
mod layout_card;
mod layout_files;
mod layout_nets;
mod limits;
mod lossy;
mod lumped;
mod manual;
#[path = "../../benches/common/measure.rs"]
mod measure;
mod misreadings;
#[cfg(feature = "mpi")]
mod mpi;
mod mutation;
mod netlists;
mod ngspice;
mod parasitics;
mod properties;
mod report;
mod routed;
mod shapes;
mod solids;
mod solvers;
mod spef;
#[path = "../../benches/study/structures/mod.rs"]
mod structures;
mod study;
mod support;
mod sweep;
mod testbench;
#[path = "../../benches/study/trial.rs"]
mod trial;
mod vtu;
mod walks;
