use prolns_solver::env::{FEATURES, View};
use prolns_solver::policy::{Layer, Policy};
use prolns_solver::tensor_file;

#[test]
fn a_policy_comes_back_as_it_was_written() {
    let bytes = Policy::built_in().to_bytes();
    assert!(bytes.len() < 1 << 20);
    assert_eq!(Policy::from_bytes(&bytes).unwrap(), *Policy::built_in());
}

#[test]
fn every_view_is_written_in_the_newest_format() {
    for bytes in [View::Candidates, View::Queues].map(|view| Policy::untrained(view).to_bytes()) {
        assert!(tensor_file::read::<serde_json::Value>(&["prolns-policy/2"], &bytes).is_ok());
    }
}

#[test]
fn no_damaged_file_loads_as_another_policy() {
    let bytes = Policy::built_in().to_bytes();
    for place in (0..700).chain((700..bytes.len()).step_by(97)) {
        let mut flipped = bytes.clone();
        flipped[place] ^= 1 << (place % 8);
        assert!(Policy::from_bytes(&flipped).ok().is_none_or(|policy| policy == *Policy::built_in()), "byte {place}");
        assert!(Policy::from_bytes(&bytes[..place]).is_err());
    }
}

#[test]
fn foreign_files_and_unsound_networks_are_explained() {
    let cause = |bytes: &[u8]| Policy::from_bytes(bytes).unwrap_err().to_string();
    assert!(cause(b"PK\x03\x04 a zip of pickles").contains("not a whole safetensors file"));
    assert!(cause(b"\x02\0\0\0\0\0\0\0{}").contains("not one of Pro-LNS"));
    assert!(cause(&tensor_file::write("prolns-policy/3", &(), [].into_iter())).contains("\"prolns-policy/3\""));

    let network = |weights: Vec<f32>| Policy::new(View::Candidates, vec![Layer { weights, biases: vec![0.0] }]);
    assert!(network(vec![0.0; FEATURES]).is_ok());
    assert!(network(vec![0.0; FEATURES + 1]).unwrap_err().to_string().contains("does not take"));
    assert!(network(vec![f32::NAN; FEATURES]).unwrap_err().to_string().contains("not finite"));
}
