//! What the editor says about itself in `initialize`.

use std::path::PathBuf;

use serde_json::Value;

use super::text::path_of;

/// The forms of answer that an editor must ask for.
#[derive(Clone, Copy, Default)]
pub(super) struct Abilities {
    pub(super) markdown: bool,
    pub(super) nested_symbols: bool,
}

impl Abilities {
    pub(super) fn of(initialize: &Value) -> Abilities {
        let declared = &initialize["capabilities"]["textDocument"];
        let formats = declared["hover"]["contentFormat"].as_array();
        Abilities {
            markdown: formats.is_some_and(|formats| formats.iter().any(|it| it == "markdown")),
            nested_symbols: declared["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
        }
    }
}

/// The project's folders, which the protocol has three ways to name.
pub(super) fn folders(initialize: &Value) -> Vec<PathBuf> {
    let listed = initialize["workspaceFolders"].as_array().into_iter().flatten();
    let names =
        listed.map(|it| &it["uri"]).chain([&initialize["rootUri"], &initialize["rootPath"]]);
    names.filter_map(Value::as_str).map(path_of).collect()
}
