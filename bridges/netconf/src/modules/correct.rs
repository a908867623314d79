//! What must be taken out of the drafts of 2020 before any gate list passes them.

use super::statements;

/// The module without its `must` rules. Those of the two drafts compare containers as numbers, or
/// configuration with state, and so refuse sound lists. `Limits::admit` checks what they mean.
pub(crate) fn without_rules(module: &str) -> String {
    let (mut kept, mut from) = (String::new(), 0);
    for rule in statements::all(module) {
        if rule.keyword == "must" && rule.span.start >= from {
            kept.push_str(&module[from..rule.span.start]);
            from = rule.span.end;
        }
    }
    kept + &module[from..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_statements_go_and_never_words_in_strings_or_comments() {
        let kept = "leaf a { description \"it \\\" \n must \\\\\"; // must x;\n /* must y; */ ";
        let module = format!("{kept}must 'a;' + \"}}\" {{ error-message \"{{\"; }}must b;}}");
        assert_eq!(without_rules(&module), format!("{kept}}}"));
    }

    proptest::proptest! {
        #[test]
        fn any_text_is_taken(text in "(must|[ ;{}'\"\\\\/*é\n]){0,24}") {
            proptest::prop_assert!(without_rules(&text).len() <= text.len());
        }
    }
}
