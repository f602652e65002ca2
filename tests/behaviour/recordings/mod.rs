//! Logs and waveforms, through the library.

mod logs;
mod waveforms;
