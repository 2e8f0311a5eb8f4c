//! Nets as PNML.

use crate::model::Cut;
use crate::model::net::Net;

pub(crate) fn net(_name: &str, _net: &Cut<Net>) -> String {
    String::new()
}
