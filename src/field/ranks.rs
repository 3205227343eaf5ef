//! The pins of one field problem, shared out among several processes.
//!
//! Rank 0 refines as it would alone, and takes every decision. The others are sent its cells, build the same outside
//! operator on them, and solve with it for their share of the columns.

use std::sync::{Arc, Mutex};

use faer::{Mat, MatRef};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Request;
use super::discretisation::Discretisation;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formulation::outside;
use crate::formulation::storage::Policy;
use crate::geometry::{Scene, Surface, Vec3};
use crate::mesh::{Cell, Element, Kind};
use crate::operator::Hierarchy;

/// Messages between rank 0 and the others, which arrive in order. Calls may come from any thread, one at a time.
pub trait Link: Send + Sync {
    fn ranks(&self) -> usize;

    fn send(&self, rank: usize, message: &[u8]);

    fn receive(&self, rank: usize) -> Vec<u8>;
}

/// What rank 0 tells another.
#[derive(Serialize, Deserialize)]
enum Order {
    /// Build the operator, and reply.
    Build(Design),
    /// Take so many columns, and reply with the results.
    Solve(usize, Task),
    Leave,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Task {
    Solutions { slack: f64 },
    Surpluses { depth: u8 },
}

/// All that an operator depends on, beside the deck and the flags.
#[derive(Serialize, Deserialize)]
struct Design {
    bandwidth: Option<f64>,
    coarse: Option<f64>,
    policy: Policy,
    cells: Vec<(Cell, (Kind, usize))>,
    checksum: f64,
}

type Reply = std::result::Result<(), String>;

/// Lets the other ranks return from [`assist`].
pub fn dismiss(link: &dyn Link) {
    (1..link.ranks()).for_each(|rank| send(link, rank, &Order::Leave));
}

/// Builds the operator on every rank, and gives one that shares out its columns among them.
pub(super) fn share<'a>(
    request: &Request<'a>,
    coarse: Option<f64>,
    policy: Policy,
    elements: &[Element],
    build: impl FnOnce() -> Result<Box<dyn Hierarchy + 'a>>,
) -> Result<Box<dyn Hierarchy + 'a>> {
    let Some(link) = request.link else { return build() };
    let cells = elements.iter().map(|element| (element.cell, element.owner)).collect();
    let order =
        Order::Build(Design { bandwidth: request.bandwidth, coarse, policy, cells, checksum: checksum(elements) });
    (1..link.ranks()).for_each(|rank| send(link, rank, &order));
    let own = build();
    // Every reply is taken before any failure is returned, so that the ranks stay in step.
    let replies: Vec<Result<()>> = (1..link.ranks()).map(|rank| reply(link, rank)).collect();
    let own = own?;
    replies.into_iter().collect::<Result<()>>()?;
    Ok(Box::new(Shared { own, link: Mutex::new(link) }))
}

struct Shared<'a> {
    own: Box<dyn Hierarchy + 'a>,
    link: Mutex<&'a dyn Link>,
}

impl Hierarchy for Shared<'_> {
    fn solve_loosely(&self, rhs: MatRef<f64>, slack: f64) -> Result<Mat<f64>> {
        Ok(self.own.reconcile(rhs, self.deal(rhs, Task::Solutions { slack })?))
    }

    fn surplus(&self, depth: u8, top: MatRef<f64>) -> Result<[Mat<f64>; 2]> {
        self.deal(top, Task::Surpluses { depth })
    }
}

impl Shared<'_> {
    fn deal(&self, rhs: MatRef<f64>, task: Task) -> Result<[Mat<f64>; 2]> {
        // Waiting could deadlock, since a thread that holds the link may be running this very task.
        let Ok(link) = self.link.try_lock() else { return work(&*self.own, rhs, task) };
        let (link, count) = (*link, rhs.ncols());
        let share = |rank: usize| (count * rank).div_ceil(link.ranks())..(count * (rank + 1)).div_ceil(link.ranks());
        let helpers = || (1..link.ranks()).filter(|&rank| !share(rank).is_empty());
        for rank in helpers() {
            send(link, rank, &Order::Solve(share(rank).len(), task));
            send_columns(link, rank, rhs.get(.., share(rank)));
        }
        let mut results = work(&*self.own, rhs.get(.., share(0)), task);
        results.iter_mut().flatten().for_each(|result| result.resize_with(result.nrows(), count, |_, _| 0.0));
        for rank in helpers() {
            let parts = reply(link, rank).map(|()| [(); 2].map(|()| receive_columns(link, rank, share(rank).len())));
            results = results.and_then(|mut results| {
                results.iter_mut().zip(parts?).for_each(|(all, part)| all.get_mut(.., share(rank)).copy_from(part));
                Ok(results)
            });
        }
        results
    }
}

fn work(operator: &dyn Hierarchy, rhs: MatRef<f64>, task: Task) -> Result<[Mat<f64>; 2]> {
    match task {
        Task::Solutions { slack } => operator.solve_apart(rhs, slack),
        Task::Surpluses { depth } => operator.surplus(depth, rhs),
    }
}

/// Follows rank 0's orders until it is dismissed. `surface` gives the one that is solved for a bandwidth.
pub fn assist(
    link: &dyn Link,
    scene: &Scene,
    surface: &dyn Fn(Option<f64>) -> Result<Arc<Surface>>,
    request: &Request,
) -> Result<()> {
    let mut order = receive(link, 0)?;
    while let Order::Build(Design { bandwidth, coarse, .. }) = order {
        let request = Request { bandwidth, ..*request };
        let mut shared = Discretisation::new(scene, &*surface(bandwidth)?, &request, coarse)?;
        while let Order::Build(design) = &order
            && (design.bandwidth, design.coarse) == (bandwidth, coarse)
        {
            order = serve(link, build(design, &mut shared, request.max_memory))?;
        }
    }
    Ok(())
}

fn build(design: &Design, shared: &mut Discretisation, max_memory: usize) -> Result<Box<dyn Hierarchy>> {
    let (mesh, integrals) = (&shared.mesh, &mut shared.integrals.outside);
    let elements = mesh.charge_elements_on(&design.cells, shared.accuracies.outside);
    if (checksum(&elements) - design.checksum).abs() > 1e-9 * design.checksum {
        return Err(Error::new(ErrorKind::Other, "its mesh is not that of rank 0"));
    }
    let policy = Policy { memory: max_memory, ..design.policy };
    let too_large = |bytes| Error::new(ErrorKind::Limit, format!("it needs {:.2} GB of memory", bytes as f64 / 1e9));
    let storage = policy.choose(outside::basis(&elements).0).map_err(too_large)?;
    integrals.prepare(elements.iter().map(|element| &element.panel), mesh.narrowest_gap);
    storage.build(integrals, &|| true, &|| true)
}

/// Says whether an operator was built, and solves with it. Returns the first order that is not for it.
fn serve(link: &dyn Link, built: Result<Box<dyn Hierarchy>>) -> Result<Order> {
    let answer = |result: std::result::Result<&[Mat<f64>], &Error>| {
        let reply: Reply = result.map(drop).map_err(|error| error.faults[0].message.clone());
        send(link, 0, &reply);
        result.into_iter().flatten().for_each(|matrix| send_columns(link, 0, matrix.as_ref()));
    };
    answer(built.as_ref().map(|_| &[][..]));
    loop {
        match (receive(link, 0)?, &built) {
            (Order::Solve(columns, task), Ok(operator)) => {
                answer(
                    work(&**operator, receive_columns(link, 0, columns).as_ref(), task).as_ref().map(|both| &both[..]),
                );
            }
            (other, _) => return Ok(other),
        }
    }
}

/// A number that changes if any panel is moved, turned or put out of order.
fn checksum(elements: &[Element]) -> f64 {
    let own = |element: &Element| (element.panel.map.point(0.3, 0.7) - Vec3::new(1.0, 2.0, 3.0)).norm();
    elements.iter().enumerate().map(|(k, element)| (1 + k % 97) as f64 * own(element)).sum()
}

fn send(link: &dyn Link, rank: usize, message: &impl Serialize) {
    link.send(rank, &serde_json::to_vec(message).expect("all keys are strings"));
}

fn receive<T: DeserializeOwned>(link: &dyn Link, rank: usize) -> Result<T> {
    let garbled = |error| Error::new(ErrorKind::Other, format!("a message from rank {rank} is garbled: {error}"));
    serde_json::from_slice(&link.receive(rank)).map_err(garbled)
}

fn reply(link: &dyn Link, rank: usize) -> Result<()> {
    receive::<Reply>(link, rank)?.map_err(|cause| Error::new(ErrorKind::Other, format!("rank {rank} failed: {cause}")))
}

/// A message for each column, so that none outgrows MPI's 32-bit counts.
fn send_columns(link: &dyn Link, rank: usize, matrix: MatRef<f64>) {
    for column in matrix.col_iter() {
        link.send(rank, &column.iter().flat_map(|entry| entry.to_le_bytes()).collect::<Vec<u8>>());
    }
}

fn receive_columns(link: &dyn Link, rank: usize, count: usize) -> Mat<f64> {
    let columns: Vec<Vec<u8>> = (0..count).map(|_| link.receive(rank)).collect();
    let rows = columns.first().map_or(0, |bytes| bytes.len() / size_of::<f64>());
    Mat::from_fn(rows, count, |i, j| f64::from_le_bytes(columns[j].as_chunks().0[i]))
}
