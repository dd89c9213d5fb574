//! The table of a family's variants.

use crate::Report;
use crate::markup::escape;
use std::io::{self, Write};

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    if !report.has_table() {
        return Ok(());
    }
    let entities = report.entities();
    let names = report.assertions.iter().map(|outcome| outcome.name.as_str());
    write!(
        out,
        "<section id=\"variants\">\n<h2>Variants</h2>\n<table>\n<thead><tr><th>Verdict</th>"
    )?;
    for heading in entities.iter().copied().chain(names).chain(["Remarks"]) {
        write!(out, "<th>{}</th>", escape(heading))?;
    }
    writeln!(out, "</tr></thead>\n<tbody>")?;
    for variant in &report.variants {
        let (mut verdict, mut tone) = (variant.verdict().to_string(), variant.verdict());
        let mut outcomes = variant.proof.iter().flat_map(|proof| &proof.assertions);
        if let Some(doubted) = outcomes.find(|it| it.verdict == tone && it.is_doubtful_pass()) {
            (verdict, tone) = (doubted.label(), doubted.tone());
        }
        write!(out, "<tr>")?;
        let cells = variant.row(&entities, report.assertions.len());
        for (text, tone) in [(verdict, Some(tone))].into_iter().chain(cells) {
            match tone {
                Some(tone) => {
                    write!(out, "<td><span class=\"verdict {tone}\">{}</span></td>", escape(&text))?
                }
                None => write!(out, "<td>{}</td>", escape(&text))?,
            }
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody>\n</table>\n</section>")
}
