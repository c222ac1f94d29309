//! Refusing what a board's firmware is too old for.

use toplet_ir::{DeviceId, Expr, ExprKind, Program};

use crate::{Abilities, Error, Options, Version};

/// Checks a device's `on` blocks at the deploy. They are compiled only as they begin, which may be days later.
pub fn check_on_blocks(program: &Program, device: DeviceId, options: Options) -> Result<(), Error> {
    let blocks = program.all_exprs().filter(|expr| matches!(expr.kind, ExprKind::On(id, _) if id == device));
    let mut result = Ok(());
    program.reach(blocks.filter_map(|block| block.code()), |expr| {
        if result.is_ok() {
            result = check(program, expr, options.firmware);
        }
        expr.code()
    });
    result
}

/// Whether the firmware has what this expression needs, its parts aside.
pub(crate) fn check(program: &Program, expr: &Expr, firmware: Abilities) -> Result<(), Error> {
    let feature = match &expr.kind {
        ExprKind::Builtin(builtin, _) if builtin.info().driver.is_some_and(|it| firmware.primitives >> it & 1 == 0) => {
            format!("`{}`", builtin.info().name)
        }
        ExprKind::Forever(body) | ExprKind::Every(_, body)
            if firmware.bytecode < Version::V2 && program.functions[body.code].frame.carried > 0 =>
        {
            "`var` that lasts from one round of a `forever` or an `every` to the next".to_owned()
        }
        _ => return Ok(()),
    };
    Err(Error::new(expr.span, format!("the board's firmware has no {feature}; update it with `toplet flash`")))
}
