//! A schedule's notices, with those that could change the plan set apart from the routine ones.

use prolns_shop::routine_remark;

pub(crate) struct Notices<'a> {
    pub grave: Vec<&'a str>,
    pub routine: Vec<&'a str>,
}

impl<'a> Notices<'a> {
    pub fn new(notices: &'a [String]) -> Self {
        let grave = notices.iter().map(String::as_str).filter(|notice| routine_remark(notice).is_none());
        Self { grave: grave.collect(), routine: notices.iter().filter_map(|notice| routine_remark(notice)).collect() }
    }

    /// Such as "2 notices", of the grave ones.
    pub fn headline(&self) -> String {
        format!("{} notice{}", self.grave.len(), if self.grave.len() == 1 { "" } else { "s" })
    }
}
