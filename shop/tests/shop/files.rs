use prolns_shop::Draft;

#[test]
fn only_abandoned_drafts_are_removed() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    [".draft-Ab3xYz", ".draft-notes.txt"].iter().for_each(|name| std::fs::write(path(name), "").unwrap());
    let live = Draft::new(&path("plan"), b"whole").unwrap();
    Draft::remove_abandoned(folder.path());
    live.publish().unwrap();
    let mut left: Vec<_> = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, [".draft-notes.txt", "plan"]);
}
