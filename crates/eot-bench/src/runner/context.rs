//! What all the runs of one process share.

use eot_core::Settings;
use eot_data::Stop;

use super::resources::Resources;
use crate::{
    store::{Store, Worker},
    sweep::Redo,
};

pub struct Context<'a> {
    pub store: &'a Store,
    pub worker: Worker,
    pub resources: &'a Resources,
    pub stop: &'a Stop,
    pub redo: Option<&'a Redo>,
}

impl Context<'_> {
    pub fn granted(&self, mut settings: Settings) -> Settings {
        (settings.threads, settings.cancel) = (self.resources.threads, Some(self.stop.flag()));
        settings
    }
}
