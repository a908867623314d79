//! The two programs as their users run them, judged by clients and tools that we did not write.
#![cfg(test)]

mod access;
mod apply;
mod bridged;
mod demo;
mod devices;
mod harness;
mod install;
mod lab;
mod linux;
mod logs;
mod manual;
mod mdns;
mod modes;
mod operator;
mod peers;
mod plants;
mod safety;
mod settings;
mod station;
mod stream_keys;
