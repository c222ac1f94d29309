//! Expressions that give data.

use toplet_device::isa::{alu, op};
use toplet_ir::{
    BinaryOp, Builtin, Comparison, Expr, ExprKind, LocalId, SensorKind, Span, Type, TypeId, UnaryOp, Value,
};

use super::{Lowering, Result, Words};
use crate::{Data, Error, code::Operand, deeper};

const SIGN_BIT: u32 = 1 << 31;

impl<'p> Lowering<'_, 'p> {
    pub(super) fn value(&mut self, expr: &'p Expr) -> Result<Words> {
        self.count_expression()?;
        let (ty, span) = (expr.ty, expr.span);
        let width = self.width(ty, span)?;
        deeper(|| match &expr.kind {
            ExprKind::Literal(literal) => self.constant(ty, &Value::from(literal), span),
            ExprKind::Const(id) => self.constant(ty, &self.program.consts[*id].value, span),
            ExprKind::Share(id) => self.constant(ty, &Value::Share(*id), span),
            ExprKind::Sensor(id) => self.constant(ty, &Value::Sensor(*id), span),
            ExprKind::Signal(id) => self.constant(ty, &Value::Signal(*id), span),
            ExprKind::Local(id) => self.local(*id, span),
            ExprKind::Tuple(fields) => self.values(fields),
            ExprKind::Variant(index, fields) => {
                let mut words = vec![Operand::Const(*index)];
                words.extend(self.values(fields)?);
                words.resize(width, Operand::Const(0));
                Ok(words)
            }
            ExprKind::Field(whole, index) => {
                let words = self.value(whole)?;
                Ok(self.fields(whole.ty, None, &words)?[*index as usize].1.to_vec())
            }
            ExprKind::ReadShare(share) => {
                let share = self.word(share)?;
                self.note_told(ty);
                Ok(self.code.read_share(share, width))
            }
            ExprKind::Unary(operator, operand) => Ok(vec![self.unary(*operator, operand, span)?]),
            ExprKind::Binary(operator, left, right) => Ok(vec![self.binary(expr, *operator, left, right)?]),
            ExprKind::Builtin(builtin, args) => Ok(vec![self.numeric(expr, *builtin, args)?]),
            ExprKind::If(..) | ExprKind::Match(..) | ExprKind::Block(..) | ExprKind::Call(..) => {
                Ok(self.flow_here(expr)?.0)
            }
            _ => Err(self.host_only(span)),
        })
    }

    /// The words of all these values, one after the other.
    pub(super) fn values(&mut self, exprs: &'p [Expr]) -> Result<Words> {
        let mut words = Words::new();
        for expr in exprs {
            words.extend(self.value(expr)?);
        }
        Ok(words)
    }

    /// A value of one word.
    pub(super) fn word(&mut self, expr: &'p Expr) -> Result<Operand> {
        self.value(expr)?.first().copied().ok_or_else(|| self.host_only(expr.span))
    }

    pub(super) fn local(&self, id: LocalId, span: Span) -> Result<Words> {
        self.width(self.frame.locals[id].ty, span)?;
        self.locals.get(&id).cloned().ok_or_else(|| self.host_only(span))
    }

    pub(super) fn constant(&mut self, ty: TypeId, value: &Value, span: Span) -> Result<Words> {
        self.width(ty, span)?;
        let words = self.layouts.encode(ty, value);
        let out = &mut self.task.out;
        Value::walk([value], |part| {
            match *part {
                Value::Pin(pin) => out.pins.name(pin),
                Value::Share(share) => _ = out.data.insert(Data::Share(share)),
                Value::Sensor(sensor) => match self.program.sensors[sensor].kind {
                    SensorKind::Fed(_) => _ = out.data.insert(Data::Sensor(sensor)),
                    SensorKind::Dht11 { pin } | SensorKind::Dht22 { pin } => out.pins.name_dht(pin, sensor),
                },
                _ => {}
            }
            true
        });
        let refuse = || match value {
            Value::Ref(_) => Error::new(span, "a `ref` stays on the host; a board can use only a top-level `share`"),
            _ => self.host_only(span),
        };
        Ok(words.ok_or_else(refuse)?.into_iter().map(Operand::Const).collect())
    }

    fn unary(&mut self, operator: UnaryOp, operand: &'p Expr, span: Span) -> Result<Operand> {
        let (operation, constant) = match (operator, &self.program.types[operand.ty]) {
            (UnaryOp::Negate, Type::Real) => (alu::XOR, SIGN_BIT),
            (UnaryOp::Negate, _) => (alu::MULTIPLY, u32::MAX),
            (UnaryOp::Not, Type::Bool) => (alu::XOR, 1),
            (UnaryOp::Not, _) => (alu::XOR, u32::MAX),
        };
        let word = self.word(operand)?;
        Ok(self.code.compute(operation, word, Operand::Const(constant), span))
    }

    fn binary(&mut self, expr: &'p Expr, operator: BinaryOp, left: &'p Expr, right: &'p Expr) -> Result<Operand> {
        let by_type = |of_ints, of_reals| if self.program.types[left.ty] == Type::Real { of_reals } else { of_ints };
        let operation = match operator {
            BinaryOp::Add => by_type(alu::ADD, alu::REAL_ADD),
            BinaryOp::Subtract => by_type(alu::SUBTRACT, alu::REAL_SUBTRACT),
            BinaryOp::Multiply => by_type(alu::MULTIPLY, alu::REAL_MULTIPLY),
            BinaryOp::Divide => by_type(alu::DIVIDE, alu::REAL_DIVIDE),
            BinaryOp::Remainder => by_type(alu::REMAINDER, alu::REAL_REMAINDER),
            BinaryOp::BitAnd => alu::AND,
            BinaryOp::BitOr => alu::OR,
            BinaryOp::BitXor => alu::XOR,
            BinaryOp::ShiftLeft => alu::SHIFT_LEFT,
            BinaryOp::ShiftRight => alu::SHIFT_RIGHT,
            BinaryOp::Concat => return Err(self.host_only(expr.span)),
            BinaryOp::Compare(comparison) => match self.scalar_comparison(comparison, left.ty) {
                Some(operation) => operation,
                None => return self.truth(expr),
            },
        };
        let (left, right) = (self.word(left)?, self.word(right)?);
        Ok(self.code.compute(operation, left, right, expr.span))
    }

    /// The value of a condition that can only be decided by branching.
    fn truth(&mut self, condition: &'p Expr) -> Result<Operand> {
        let [yes, no, end] = [(); 3].map(|()| self.code.label());
        self.decide(condition, yes, no)?;
        for (label, truth) in [(yes, 1), (no, 0)] {
            self.code.start(label);
            self.code.jump(end, vec![Operand::Const(truth)]);
        }
        Ok(self.code.join(end, 1)[0])
    }

    fn numeric(&mut self, expr: &'p Expr, builtin: Builtin, args: &'p [Expr]) -> Result<Operand> {
        let order =
            [Comparison::Less, Comparison::Greater].map(|comparison| self.scalar_comparison(comparison, expr.ty));
        let [Some(less), Some(greater)] = order else { return Err(self.host_only(expr.span)) };
        let words = self.values(args)?;
        let code = &mut self.code;
        Ok(match (builtin, &words[..]) {
            (Builtin::Min, &[a, b]) => code.select((b, less, a), b, a),
            (Builtin::Max, &[a, b]) => code.select((b, greater, a), b, a),
            (Builtin::Clamp, &[x, low, high]) => {
                let raised = code.select((low, greater, x), low, x);
                code.select((high, less, raised), high, raised)
            }
            (Builtin::Abs, &[x]) if less == alu::REAL_LESS => {
                code.compute(alu::AND, x, Operand::Const(!SIGN_BIT), expr.span)
            }
            (Builtin::Abs, &[x]) => {
                let negated = code.compute(alu::MULTIPLY, x, Operand::Const(u32::MAX), expr.span);
                code.select((x, less, Operand::Const(0)), negated, x)
            }
            (Builtin::ToReal, &[x]) => code.convert(op::TO_REAL, x),
            (Builtin::ToInt, &[x]) => code.convert(op::TO_INT, x),
            _ => return Err(self.host_only(expr.span)),
        })
    }
}
