use crate::{WEEK, assert_refused, read, read_with};

/// The week, with these bytes as the name of its first machine.
fn week_with(name: &[u8]) -> Vec<u8> {
    WEEK.split("Lathe").map(str::as_bytes).collect::<Vec<_>>().join(name)
}

fn first_machine(bytes: &[u8], encoding: Option<&str>) -> Result<String, String> {
    let reading = read_with(bytes, |options| options.encoding = encoding.map(Into::into))?;
    Ok(reading.instance.machines()[0].name.clone())
}

#[test]
fn a_named_encoding_is_used_even_where_the_bytes_are_valid_utf8() {
    let bytes = week_with(b"\xc4\xa5");
    assert_eq!(first_machine(&bytes, Some("gbk")).unwrap(), "磨");
    assert_eq!(first_machine(&bytes, None).unwrap(), "ĥ");
    assert!(first_machine(&bytes, Some("klingon")).unwrap_err().contains("--encoding: \"klingon\" is unknown"));
}

#[test]
fn a_byte_order_mark_comes_before_a_named_encoding() {
    let text = format!("\u{feff}{}", WEEK.replace("Lathe", "Fräse"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        assert_eq!(first_machine(&bytes, Some("gbk")).unwrap(), "Fräse");
        assert_eq!(first_machine(&bytes, None).unwrap(), "Fräse");
        assert!(read(&bytes).unwrap().notes.is_empty());
    }
    let unmarked = &utf16(u16::to_le_bytes)[2..];
    assert_eq!(first_machine(unmarked, Some("utf-16le")).unwrap(), "Fräse");
    assert_refused(unmarked, "give its encoding with --encoding");
}

#[test]
fn a_guessed_code_page_is_announced() {
    let reading = read(week_with(b"Fr\xe4se")).unwrap();
    assert_eq!(reading.instance.machines()[0].name, "Fräse");
    assert!(reading.notes[0].contains("read it as windows-125"), "{:?}", reading.notes);
}

#[test]
fn text_that_does_not_fit_its_encoding_is_refused_with_its_line() {
    let damaged = week_with(b"Fr\xffse");
    assert!(first_machine(&damaged, Some("utf-8")).unwrap_err().starts_with("line 5: is not text in UTF-8"));
    assert_refused(["\u{feff}".as_bytes(), &damaged].concat(), "line 5: is not text in UTF-8");
}
