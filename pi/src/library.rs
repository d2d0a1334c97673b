//! The modules that are bundled in the binary.

use pi_frontend::File;

macro_rules! bundle {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../lib/", $name, ".pi")))),*]
    };
}

/// Each module's name and source.
pub(crate) const MODULES: [(&str, &str); 7] =
    bundle!["Equality", "Fin", "List", "Logic", "Maybe", "Nat", "Vec"];

/// What messages put before a bundled module's file name.
pub(crate) const FOLDER: &str = "<library>/";

pub(crate) fn file(name: &str) -> Option<File> {
    let (_, source) = MODULES.iter().find(|(module, _)| *module == name)?;
    let path = format!("{FOLDER}{name}.pi");
    Some(File { identity: path.clone(), path, bundled: true, bytes: source.as_bytes().to_vec() })
}
