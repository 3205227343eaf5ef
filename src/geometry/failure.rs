//! Why an attempt to build a surface at one tolerance gave none.

use super::Vec3;
use crate::diagnostic::Error;

#[derive(Debug)]
pub enum Failure {
    Refused(Error),
    /// Near this point, features of about the size of the tolerance led to decisions that contradict each other.
    Degenerate(Vec3),
}

impl<T: Into<Error>> From<T> for Failure {
    fn from(fault: T) -> Self {
        Self::Refused(fault.into())
    }
}
