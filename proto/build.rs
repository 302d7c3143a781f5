//! Compiles the .proto files, with no need for protoc.

use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=prolns");
    let descriptors = protox::compile(["prolns/v1/scheduler.proto", "prolns/v1/cluster.proto"], ["."])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    let mut config = tonic_prost_build::Config::new();
    config.enable_type_names();
    // Shared buffers: a policy goes to every worker without being copied for each.
    tonic_prost_build::configure()
        .bytes(".")
        .codec_path("crate::strict_codec::StrictCodec")
        .compile_fds_with_config(descriptors, config)?;
    Ok(())
}
