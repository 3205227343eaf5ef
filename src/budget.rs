//! How the tolerance is shared out among the sources of error in a boundary-element solution.

/// The error that rounding leaves, however fine the mesh.
pub const LEAST_ERROR: f64 = 1e-8;

/// Refinement goes on to this share of what is left for it, because the estimate may fall a little short of the truth.
const MARGIN: f64 = 0.75;

/// The error budget. Each method gives a relative error of G and C.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub tolerance: f64,
}

impl Budget {
    /// For coarsening a faceted mesh.
    pub fn simplification(self) -> f64 {
        0.3 * self.tolerance
    }

    /// For cutting off what is infinite.
    pub fn cut_off(self) -> f64 {
        0.25 * self.tolerance
    }

    /// For the edges between facets, which linear functions cannot show.
    pub fn facet_edges(self) -> f64 {
        0.15 * self.tolerance
    }

    /// For detail that the first mesh is too coarse to show. No estimate is put below this.
    pub fn unresolved(self) -> f64 {
        0.03 * self.tolerance
    }

    pub fn quadrature(self) -> f64 {
        (0.003 * self.tolerance).max(LEAST_ERROR)
    }

    /// For H² matrices and the iterations on them.
    pub fn compression(self) -> f64 {
        0.01 * self.tolerance
    }

    /// For a solve nested inside a region, whose error C inherits at first order.
    pub fn nested_solve(self) -> f64 {
        0.03 * self.tolerance
    }

    /// For the iteration on the potentials, where an entry may be a hundredth of its diagonal.
    pub fn iteration(self) -> f64 {
        1e-4 * self.tolerance
    }

    /// What the mesh may leave, after the errors of the shape and of the facets' edges.
    pub fn discretisation(self, shape: f64, facet_edges: f64) -> f64 {
        let fixed = shape + self.quadrature();
        (MARGIN * (self.tolerance - fixed) - facet_edges - self.compression()).max(0.2 * fixed)
    }

    /// The part of `discretisation` that truncating a broadband model may take.
    pub fn model_order(discretisation: f64) -> f64 {
        0.3 * discretisation
    }
}
