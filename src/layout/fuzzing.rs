//! What `fuzz/` calls to reach the layout readers without a process.

use std::path::Path;

use super::library::{Shape, Window};
use super::{def, stream};
use crate::diagnostic::Result;

/// Larger layouts are not visited, so that each input takes milliseconds.
const MOST_VISITED: u64 = 20_000;

/// Reads a layout or a DEF file, and checks that a layout's shapes are as many as it says and where it says.
pub fn read_layout(path: &Path) -> Result<()> {
    if !stream::is_layout(path) {
        return def::read(path).map(drop);
    }
    let library = stream::read(path)?;
    let top = library.top(None)?;
    let (layers, counts): (Vec<_>, Vec<_>) = library.layers(top).into_iter().unzip();
    let view = library.view(top, &layers, &[])?;
    let Some(bounds) = view.bounds().filter(|_| view.shapes() <= MOST_VISITED) else { return Ok(()) };
    let (bounds, mut found) = (bounds.swept(Window::square(1.0)), vec![0; layers.len()]);
    view.visit(bounds, &mut |layer, shape| {
        found[layer] += 1;
        match shape {
            Shape::Rectangle(rectangle) => assert!(bounds.holds(&rectangle)),
            Shape::Polygon(corners) => assert!(corners.iter().all(|&corner| bounds.holds(&Window::at(corner)))),
        }
    });
    assert_eq!(found, counts);
    view.visit(Window::at([0, 1].map(|k| bounds.low[k].midpoint(bounds.high[k]))), &mut |_, _| {});
    Ok(())
}
