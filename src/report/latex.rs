//! A table as a LaTeX float. It needs the booktabs package, and no other.

use super::table::{Cell, Table};
use crate::text::{duration, in_epsilons};

impl Table {
    pub fn latex(&self) -> String {
        // LaTeX numbers its tables itself.
        let title = self
            .title
            .strip_prefix("Table ")
            .and_then(|rest| rest.split_once(": "))
            .map_or(&*self.title, |(_, title)| title);
        let label: String = self.key.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        let mut lines = vec![
            "% Needs \\usepackage{booktabs}".to_owned(),
            "\\begin{table}".into(),
            "\\centering".into(),
            format!("\\caption{{{}.}}\\label{{tab:{label}}}", prose(title)),
        ];
        if let Some(first) = self.rows.first() {
            let (size, gap) = if first.len() > 6 { ("scriptsize", 2.5) } else { ("footnotesize", 5.0) };
            let columns: String = self.is_text().map(|is_text| if is_text { 'l' } else { 'r' }).collect();
            let headings: Vec<String> = first.iter().map(|(_, heading, _)| prose(heading)).collect();
            lines.push(format!("\\smallskip\\{size}\\setlength{{\\tabcolsep}}{{{gap}pt}}"));
            lines.push(format!(
                "\\begin{{tabular}}{{@{{}}{columns}@{{}}}}\n\\toprule\n{} \\\\\n\\midrule",
                headings.join(" & ")
            ));
            for row in &self.rows {
                // The braces keep a `[` or a `*` at the start of a row from being read as part of the `\\` before it.
                let cells: Vec<String> = row.iter().map(|(.., cell)| typeset(cell)).collect();
                lines.push(format!("{{}}{} \\\\", cells.join(" & ")));
            }
            lines.push("\\bottomrule\n\\end{tabular}".into());
        }
        let notes: Vec<String> = self.notes.iter().map(|note| prose(note)).collect();
        lines.push(format!("\\par\\smallskip\\parbox{{\\linewidth}}{{\\scriptsize {}}}", notes.join("\n")));
        lines.join("\n") + "\n\\end{table}\n"
    }
}

fn typeset(cell: &Cell) -> String {
    match cell {
        Cell::Error(0.0) | Cell::Bound(0.0) => "$0$".into(),
        Cell::Error(_) | Cell::Bound(_) => scientific(&cell.shown()),
        Cell::Grade(grade) => format!("{}$\\varepsilon$", scientific(&in_epsilons(*grade))),
        Cell::Seconds(seconds) => escaped(&duration(*seconds)).replace(' ', "\\,"),
        Cell::Blank => "--".into(),
        Cell::Text(_) | Cell::Count(_) | Cell::Decimal(_) | Cell::Share(_) => escaped(&cell.shown()),
    }
}

fn scientific(number: &str) -> String {
    match number.split_once('e') {
        Some((digits, power)) => format!("${digits}{{\\times}}10^{{{power}}}$"),
        None if number == "inf" => "$\\infty$".into(),
        None => format!("${number}$"),
    }
}

/// Text in which our own bits of mathematics are set as such. All the rest stays text.
fn prose(text: &str) -> String {
    const MATHEMATICS: [(&str, &str); 5] = [
        ("ε = u / (1 - u)", "$\\varepsilon = u/(1-u)$"),
        ("|L||U|", "$|L||U|$"),
        ("|L||L'|", "$|L||L^T|$"),
        ("*", "$^*$"),
        (" z", " $z$"),
    ];
    let (mut written, mut rest) = (String::new(), text);
    while let Some(c) = rest.chars().next() {
        let ends_word = |plain: &str| !rest[plain.len()..].starts_with(|c: char| c.is_alphanumeric() && plain != "*");
        let len = if let Some(power) = rest.strip_prefix("u = 2^-") {
            let digits = power.find(|c: char| !c.is_ascii_digit()).unwrap_or(power.len());
            written += &format!("$u = 2^{{-{}}}$", &power[..digits]);
            rest.len() - power.len() + digits
        } else if let Some((plain, set)) =
            MATHEMATICS.iter().find(|(plain, _)| rest.starts_with(plain) && ends_word(plain))
        {
            written += set;
            plain.len()
        } else {
            written += &escaped(&rest[..c.len_utf8()]);
            c.len_utf8()
        };
        rest = &rest[len..];
    }
    written
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        'ε' => "$\\varepsilon$".into(),
        'µ' => "$\\mu$".into(),
        '…' => "\\dots{}".into(),
        ' '..='~' => c.to_string(),
        // pdfLaTeX stops at a character that it has no glyph for.
        c => format!("\\texttt{{U+{:04X}}}", c as u32),
    };
    text.chars().map(escape).collect()
}
