//! Types in the shorthand that the parser reads back.

use super::{Shape, Type, Types};
use crate::limits::deeper;
use crate::text::clip;

impl Types {
    pub fn show(&self, ty: Type) -> String {
        let mut text = String::new();
        self.write(ty, &mut text, usize::MAX);
        text
    }

    /// The start of a type, for a message.
    pub fn brief(&self, ty: Type) -> String {
        let mut text = String::new();
        self.write(ty, &mut text, 100);
        clip(&text)
    }

    /// Two unequal types for a message. Where they are too long to show, the parts in which they first differ.
    pub fn contrast(&self, mut a: Type, mut b: Type) -> (String, String) {
        let mut lead = "";
        loop {
            let shown = (self.brief(a), self.brief(b));
            match (self.shape(a), self.shape(b)) {
                (Shape::Pair(a0, a1), Shape::Pair(b0, b1)) | (Shape::Sum(a0, a1), Shape::Sum(b0, b1))
                    if shown.0 == shown.1 && a != b =>
                {
                    (a, b) = if a0 == b0 { (a1, b1) } else { (a0, b0) };
                    // Skipping in long strides keeps this quick on a tuple of millions.
                    (a, b) = self.past_common_prefix(a, b);
                    lead = "… ";
                }
                _ => return (format!("{lead}{}", shown.0), format!("{lead}{}", shown.1)),
            }
        }
    }

    fn past_common_prefix(&self, mut a: Type, mut b: Type) -> (Type, Type) {
        while let (Shape::Pair(a0, a1), Shape::Pair(b0, b1)) = (self.shape(a), self.shape(b))
            && a0 == b0
        {
            (a, b) = (a1, b1);
        }
        (a, b)
    }

    fn write(&self, ty: Type, text: &mut String, room: usize) {
        if text.len() >= room {
            return;
        }
        deeper(|| match self.shape(ty) {
            Shape::Num => text.push_str("num"),
            Shape::DNum => text.push_str("dnum"),
            Shape::Unit => text.push_str("()"),
            Shape::Unknown => text.push('?'),
            Shape::Sum(Type::UNIT, Type::UNIT) => text.push_str("bool"),
            Shape::Sum(left, right) => {
                self.write_atom(left, text, room);
                text.push_str(" + ");
                self.write(right, text, room);
            }
            Shape::Pair(..) if self.vector(ty).is_some() => {
                let (element, lengths) = self.dimensions(ty);
                self.write_atom(element, text, room);
                text.extend(lengths.iter().map(|length| format!("[{length}]")));
            }
            Shape::Pair(..) => self.write_tuple(ty, text, room),
        })
    }

    fn write_tuple(&self, ty: Type, text: &mut String, room: usize) {
        let mut rest = ty;
        for (index, part) in self.parts(ty).enumerate() {
            text.push_str(if index == 0 { "(" } else { ", " });
            if text.len() >= room || self.vector(rest).is_some_and(|(_, length)| length > 3) {
                self.write(rest, text, room);
                break;
            }
            self.write(part, text, room);
            if let Shape::Pair(_, tail) = self.shape(rest) {
                rest = tail;
            }
        }
        text.push(')');
    }

    fn write_atom(&self, ty: Type, text: &mut String, room: usize) {
        let bracketed = matches!(self.shape(ty), Shape::Sum(left, right) if (left, right) != (Type::UNIT, Type::UNIT));
        text.push_str(if bracketed { "(" } else { "" });
        self.write(ty, text, room);
        text.push_str(if bracketed { ")" } else { "" });
    }
}
