use proptest::prelude::*;

use super::Element;

fn parse(text: &str) -> Element {
    text.parse().unwrap()
}

#[test]
fn prefixes_resolve_in_their_scope() {
    let root = parse(
        "\u{feff}<?xml version='1.0'?><!-- note --><p:a xmlns:p='one' xmlns='two' p:x='1' y='2'>\
         <p:b xmlns:p='three'>p:inner</p:b><p:b>plain</p:b><b xmlns=''>q:lost</b></p:a>",
    );
    assert!(root.is("one", "a"));
    assert_eq!(
        root.attributes().collect::<Vec<_>>(),
        [("one", "x", "1"), ("", "y", "2")]
    );
    let children = root
        .children()
        .iter()
        .map(|it| (it.namespace(), it.identity()));
    let expected = [
        ("three", Some(("three", "inner"))),
        ("one", Some(("two", "plain"))),
        ("", None),
    ];
    assert_eq!(children.collect::<Vec<_>>(), expected);
}

#[test]
fn text_joins_references_and_cdata() {
    assert_eq!(
        parse("<a> x &lt; &#x79;<![CDATA[ & z]]> </a>").text(),
        "x < y & z"
    );
}

#[test]
fn what_is_not_plain_xml_is_refused_with_the_cause() {
    let deep = "<a>".repeat(65);
    let wide: String = (0..200).map(|number| format!(" a{number}=''")).collect();
    for (text, cause) in [
        ("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "document type"),
        ("<a>&e;</a>", "entity &e;"),
        ("<a b='&e;'/>", "entity"),
        ("<a>&#1;</a>", "not allowed in XML"),
        ("<p:a/>", "prefix `p`"),
        ("<a b='' b=''/>", "duplicate"),
        ("<a/><a/>", "second root"),
        ("<a/>text", "outside the root"),
        ("<a></b>", "</a>"),
        ("<a>", "never closed"),
        ("<1/>", "not a name"),
        ("", "no element"),
        (&deep, "64 deep"),
        (&format!("<a{wide}/>"), "more than 128 attributes"),
    ] {
        let error = text.parse::<Element>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #[test]
    fn any_text_survives_writing_and_reading(text in "x[]\\[<>&\"'\t\r\n é😀]{0,24}x") {
        let inner = Element::new("", "b").with_text(&text);
        let element = Element::new(&text, "a").with_attribute_in("n", "p:v", &text).with(inner);
        let wire = element.to_string();
        prop_assert!(!wire.contains("]]>"));
        prop_assert_eq!(parse(&wire), element);
    }

    #[test]
    fn whatever_is_read_can_be_written(
        text in "(<a|<p:b|>|/>|</a>|</p:b>| xmlns:p='n'| xmlns='m'| p:c='1'|p:d|&|#|;|<!|\\PC){0,12}"
    ) {
        if let Ok(element) = text.parse::<Element>() {
            let wire = element.to_string();
            prop_assert_eq!(parse(&wire).to_string(), wire);
        }
    }
}
