//! What the child tells the parent, as frames of a tag, a length and that many bytes.

use std::io::Write;

#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// libngspice could not be loaded, for this reason.
    NoLibrary(String),
    /// A line of ngspice's standard error.
    Line(String),
    /// A plot begins, with vectors of these names.
    Plot(Vec<String>),
    /// One point of the plot: each vector's real and imaginary part.
    Point(Vec<[f64; 2]>),
    /// ngspice is still at work.
    Alive,
    /// The run came to its end, well or not.
    Finished,
}

const HEADER: usize = 1 + size_of::<usize>();

impl Message {
    pub fn send(&self, mut channel: impl Write) -> std::io::Result<()> {
        let (tag, body) = match self {
            Self::NoLibrary(reason) => (b'n', reason.clone().into_bytes()),
            Self::Line(line) => (b'l', line.clone().into_bytes()),
            Self::Plot(names) => (b'v', names.join("\n").into_bytes()),
            Self::Point(values) => (b'p', values.as_flattened().iter().flat_map(|x| x.to_ne_bytes()).collect()),
            Self::Alive => (b'a', Vec::new()),
            Self::Finished => (b'f', Vec::new()),
        };
        channel.write_all(&[&[tag][..], &body.len().to_ne_bytes(), &body].concat())
    }

    /// Takes one message off the front of `bytes`, if all of it is there.
    pub fn receive(bytes: &mut &[u8]) -> Option<Self> {
        let ([tag, length @ ..], rest) = bytes.split_first_chunk::<HEADER>()?;
        let (body, rest) = rest.split_at_checked(usize::from_ne_bytes(*length))?;
        *bytes = rest;
        let text = || String::from_utf8_lossy(body).into_owned();
        Some(match tag {
            b'n' => Self::NoLibrary(text()),
            b'l' => Self::Line(text()),
            b'v' => Self::Plot(text().split('\n').map(String::from).collect()),
            b'p' => {
                let parts = body.as_chunks().0.as_chunks::<2>().0;
                Self::Point(parts.iter().map(|pair| pair.map(f64::from_ne_bytes)).collect())
            }
            b'f' => Self::Finished,
            _ => Self::Alive,
        })
    }
}
