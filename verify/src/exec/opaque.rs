//! Built-in tasks that the verifier knows only by their rows in the table.
//!
//! Such a task may give any result of its type, at any time that its row allows, and may leave the pins that it drives
//! at either level. A proof therefore holds whatever it really does. A search may follow a result that never comes,
//! and the replay then rejects that run.

use toplet_ir::{Builtin, PinRole, Stability, TypeId};

use super::{Flow, ILL_TYPED, Path};
use crate::{
    smt::{Domain, Term},
    state::{Opaque, Origin, Task, Value},
};

impl Path<'_> {
    /// `ty` is the type of the task's value.
    pub(super) fn opaque(&mut self, builtin: Builtin, args: &[Value], ty: TypeId) -> Flow<Task> {
        let info = builtin.info();
        if !matches!(info.stability, Stability::Stable | Stability::Unstable) {
            return Err(ILL_TYPED);
        }
        let changed = info.pins().filter(|(_, role)| matches!(role, PinRole::Drive | PinRole::Pwm | PinRole::PullUp));
        let pins = changed.map(|(index, role)| Ok((self.pin(&args[index])?, role))).collect::<Flow<_>>()?;
        Ok(Task::Opaque(Opaque { builtin, ty, pins }))
    }

    /// Gives the result, if the task becomes stable in this stride.
    pub(super) fn stride_opaque(&mut self, task: &Opaque) -> Flow<Option<Value>> {
        for &(pin, role) in &task.pins {
            let level = (role != PinRole::PullUp).then(|| self.variable(Domain::Bool));
            self.drive(pin, level)?;
        }
        let info = task.builtin.info();
        let ends = info.stability == Stability::Stable && (!info.may_wait || self.maybe());
        ends.then(|| self.any(task.ty, Origin::Program)).transpose()
    }

    /// The value of a task that is not stable, and the condition under which it has it.
    pub(super) fn observe_opaque(&mut self, task: &Opaque) -> Flow<Option<(Term, Value)>> {
        let info = task.builtin.info();
        if info.stability == Stability::Stable {
            return Ok(None);
        }
        let is_present = if info.may_wait { self.variable(Domain::Bool) } else { Term::TRUE };
        Ok(Some((is_present, self.any(task.ty, Origin::Program)?)))
    }
}
