//! The bridges and our client, against each other and against programs that we did not write.
#![cfg(test)]

mod controller;
mod dialects;
mod features;
mod fixture;
mod iec60802;
mod linux;
mod netconfd;
mod outside_clients;
mod profiles;
mod start;
mod tls;
mod yanglint;
