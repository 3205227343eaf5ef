//! The form of a deck: files, cards, fields, numbers and expressions. Nothing here knows a value.

pub mod card;
pub mod control;
pub mod expression;
pub mod field;
pub mod include;
pub mod keyword;
pub mod literal;
pub mod outline;
pub mod terms;
