//! The names and messages of a program, and their encoding in its image.

use alloc::vec::Vec;

#[derive(Debug, PartialEq)]
pub struct Description<'a> {
    pub constructors: Vec<Constructor<'a>>,
    pub parameters: Vec<Parameter<'a>>,
    pub outputs: Vec<Output<'a>>,
    pub failures: Vec<&'a str>,
}

#[derive(Debug, PartialEq)]
pub struct Constructor<'a> {
    pub name: &'a str,
    pub notation: Notation,
    /// The positions of the fields that print.
    pub shown: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    Prefix,
    Pair,
    Zero,
    Successor,
}

#[derive(Debug, PartialEq)]
pub struct Parameter<'a> {
    pub name: &'a str,
    /// The constructors to choose from, or `None` for a number.
    pub choices: Option<Vec<u32>>,
}

#[derive(Debug, PartialEq)]
pub struct Output<'a> {
    pub label: Option<&'a str>,
    /// The index in the code table of the code that computes the value.
    pub code: u32,
}

impl<'a> Description<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(&mut bytes);
        bytes
    }

    pub(crate) fn decode(mut bytes: &'a [u8]) -> Option<Self> {
        Self::read(&mut bytes)
    }
}

trait Encoded<'a>: Sized {
    fn write(&self, out: &mut Vec<u8>);
    fn read(input: &mut &'a [u8]) -> Option<Self>;
}

impl Encoded<'_> for u32 {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.to_le_bytes());
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        Some(u32::from_le_bytes(input.split_off(..4)?.try_into().ok()?))
    }
}

impl<'a> Encoded<'a> for &'a str {
    fn write(&self, out: &mut Vec<u8>) {
        (self.len() as u32).write(out);
        out.extend(self.as_bytes());
    }

    fn read(input: &mut &'a [u8]) -> Option<Self> {
        let length = u32::read(input)? as usize;
        str::from_utf8(input.split_off(..length)?).ok()
    }
}

impl<'a, T: Encoded<'a>> Encoded<'a> for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) {
        (self.len() as u32).write(out);
        self.iter().for_each(|item| item.write(out));
    }

    fn read(input: &mut &'a [u8]) -> Option<Self> {
        (0..u32::read(input)?).map(|_| T::read(input)).collect()
    }
}

impl<'a, T: Encoded<'a>> Encoded<'a> for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        u32::from(self.is_some()).write(out);
        self.iter().for_each(|item| item.write(out));
    }

    fn read(input: &mut &'a [u8]) -> Option<Self> {
        Some(if u32::read(input)? == 0 { None } else { Some(T::read(input)?) })
    }
}

impl Encoded<'_> for Notation {
    fn write(&self, out: &mut Vec<u8>) {
        (*self as u32).write(out);
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        let code = u32::read(input)?;
        let all = [Notation::Prefix, Notation::Pair, Notation::Zero, Notation::Successor];
        all.into_iter().find(|&notation| notation as u32 == code)
    }
}

/// Encodes a struct as its fields in turn.
macro_rules! records {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl<'a> Encoded<'a> for $name<'a> {
            fn write(&self, out: &mut Vec<u8>) {
                $(self.$field.write(out);)*
            }

            fn read(input: &mut &'a [u8]) -> Option<Self> {
                Some($name { $($field: Encoded::read(input)?),* })
            }
        }
    )*};
}

records! {
    Description { constructors, parameters, outputs, failures }
    Constructor { name, notation, shown }
    Parameter { name, choices }
    Output { label, code }
}
