//! A message in its parts.

use crate::text::Span;

#[derive(Default)]
pub struct Wording {
    pub message: String,
    /// What stands beside the caret.
    pub label: String,
    pub related: Vec<(Span, String)>,
    pub help: Option<String>,
}

pub fn say(message: impl Into<String>, label: impl Into<String>) -> Wording {
    Wording { message: message.into(), label: label.into(), ..Wording::default() }
}

impl Wording {
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn related(self, span: Span, label: impl Into<String>) -> Self {
        Self { related: vec![(span, label.into())], ..self }
    }

    pub fn suggest(self, near: &Option<String>) -> Self {
        match near {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}
