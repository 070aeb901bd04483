//! The embedded templates. Every value that goes into them is escaped.

use std::sync::LazyLock;

use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment, UndefinedBehavior};
use serde::Serialize;

static TEMPLATES: LazyLock<Environment<'_>> = LazyLock::new(|| {
    let mut templates = Environment::new();
    templates.set_auto_escape_callback(|_| AutoEscape::Html);
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.add_filter("encoded", crate::names::encoded);
    for (name, source) in [
        ("chart.svg", include_str!("../templates/chart.svg")),
        ("page.html", include_str!("../templates/page.html")),
        ("page.css", include_str!("../templates/page.css")),
        ("page.js", include_str!("../templates/page.js")),
        ("sheet.css", include_str!("../templates/sheet.css")),
        ("sheet.html", include_str!("../templates/sheet.html")),
    ] {
        (templates.add_template(name, source)).expect("the embedded templates parse");
    }
    templates
});

pub(crate) fn render(name: &str, context: impl Serialize) -> anyhow::Result<String> {
    Ok(TEMPLATES.get_template(name)?.render(Serde(context))?)
}
