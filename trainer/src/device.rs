//! Choosing where to learn.

use anyhow::bail;
use tch::{Cuda, Device};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Choice {
    /// CUDA if it can be used, or else the CPU
    Auto,
    Cpu,
    Cuda,
}

impl Choice {
    pub fn resolve(self) -> anyhow::Result<Device> {
        match self {
            Self::Cpu => Ok(Device::Cpu),
            Self::Auto => Ok(Device::cuda_if_available()),
            Self::Cuda if !tch::utils::has_cudart() => bail!(
                "--device cuda: this trainer is not linked to CUDA; build it with `make build CUDA=1`, or use --device cpu"
            ),
            Self::Cuda if !Cuda::is_available() => bail!(
                "--device cuda: CUDA is linked but finds no GPU; check the driver with nvidia-smi, \
                 ask Slurm for a GPU with --gpus, or use --device cpu"
            ),
            Self::Cuda => Ok(Device::Cuda(0)),
        }
    }
}

pub fn describe(device: Device) -> String {
    match device {
        Device::Cuda(index) => format!("device cuda:{index}"),
        _ => "device cpu".into(),
    }
}
