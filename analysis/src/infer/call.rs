//! Names used as values, and calls.

use la_arena::{Idx, RawIdx};
use text_size::TextRange;
use toplet_ir::{Builtin, Literal};

use super::{Checker, table::Kind};
use crate::{
    Code, Con, Def, Item, ItemKind, Problem, Signature, Ty, builtin_signature,
    contents::Content,
    def_type,
    diagnostic::{count, listed},
    hir::{Argument, ExprId, ExprKind},
    signature,
    signatures::type_with_result,
};

impl<'a> Checker<'a> {
    fn signature_of(&self, def: Def) -> Option<&'a Signature> {
        match def {
            Def::Item(item) => Some(signature(self.db, item)),
            Def::Variant(adt, _) => Some(adt.signature(self.db)),
            Def::Builtin(builtin) => Some(builtin_signature(builtin)),
            _ => None,
        }
    }

    /// The type of `def` where `expr` names it, with fresh unknowns for its generics.
    pub(super) fn instantiate(&mut self, expr: ExprId, def: Def) -> Ty {
        let Some(signature) = self.signature_of(def) else {
            return match def {
                Def::Local(_, binding) => self.types[binding].clone(),
                _ => def_type(self.db, def).unwrap_or(Ty::Error),
            };
        };
        if let Def::Item(item) = def
            && !item.is_annotated(self.db)
            && let Some(result) = self.group.get(&item)
        {
            return self.member_of_group(expr, item, result);
        }
        let fresh = |name: &smol_str::SmolStr| self.table.fresh_of(Kind::of_generic(def, name));
        let generics: Vec<Ty> = signature.generics.iter().map(fresh).collect();
        let ty = def_type(self.db, def).unwrap_or(Ty::Error).substitute(&generics);
        match (def, generics.first()) {
            (Def::Builtin(builtin), Some(first)) => self.require_of_builtin(builtin, first, expr),
            (Def::Item(_), Some(_)) => _ = self.out.generics.insert(expr, generics),
            _ => {}
        }
        ty
    }

    /// Until the result of such an item has been worked out, it cannot have other generics than its own.
    fn member_of_group(&mut self, expr: ExprId, item: Item, result: &Ty) -> Ty {
        let signature = signature(self.db, item);
        if item.is_broken(self.db) {
            return Ty::Error;
        }
        if !signature.generics.is_empty() {
            let result = self.table.resolve(result);
            if !result.any(&|part| matches!(part, Ty::Var(_))) {
                let generics: Vec<Ty> = signature.generics.iter().map(|_| self.table.fresh()).collect();
                let ty = type_with_result(item.kind(self.db), signature, result).substitute(&generics);
                self.out.generics.insert(expr, generics);
                return ty;
            }
            if item != self.item {
                let message = format!("the result type of `{}` is needed here", item.label(self.db));
                let problem = self.type_error(self.hir[expr].range, message);
                self.report(problem.help("it is generic and depends on this item in turn, so write `-> …` on it"));
                return Ty::Error;
            }
            self.out.generics.insert(expr, signature.own_generics());
        }
        type_with_result(item.kind(self.db), signature, result.clone())
    }

    fn require_of_builtin(&mut self, builtin: Builtin, ty: &Ty, expr: ExprId) {
        let (unwanted, rule) = match builtin {
            Builtin::Ref => (Content::NOT_DATA, "a `ref` holds plain data"),
            Builtin::Enter | Builtin::Edit => (Content::NOT_DATA, "people can only enter plain data"),
            Builtin::Contains | Builtin::Unique => (Content::NOT_COMPARABLE, "only data can be compared"),
            _ => return,
        };
        self.require(ty, self.hir[expr].range, unwanted, rule);
    }

    pub(super) fn infer_call(&mut self, call: ExprId, callee: ExprId, args: &[Argument]) -> Ty {
        let ty = self.infer(callee);
        if let Ty::Var(_) = self.table.shallow(&ty) {
            let unknown = Ty::app(Con::Function, (0..=args.len()).map(|_| self.table.fresh()));
            self.table.unify(&ty, &unknown);
        }
        let ty = self.table.shallow(&ty);
        let Some((params, result)) = ty.as_function() else {
            if ty != Ty::Error {
                let message = format!("this is {}, not a function", self.describe(&ty));
                self.report(self.type_error(self.hir[callee].range, message).help("use it without `(…)`"));
            }
            return self.skip_arguments(args);
        };
        let is_named = args.iter().any(|arg| arg.name.is_some());
        if is_named || params.len() != args.len() {
            match self.match_arguments(call, callee, args, params.len()) {
                Ok(positions) if positions.is_sorted() => {}
                Ok(positions) => _ = self.out.positions.insert(call, positions),
                Err(problem) => {
                    let is_broken = self.def(callee).and_then(|def| self.signature_of(def)).is_some_and(|it| it.broken);
                    self.out.problems.extend((!is_broken).then_some(*problem));
                    return self.skip_arguments(args);
                }
            }
        }
        // Lambdas go last, so that the other arguments have already told them their parameters' types.
        let mut all_fit = true;
        for lambdas in [false, true] {
            for (index, arg) in args.iter().enumerate() {
                if matches!(self.hir[arg.value].kind, ExprKind::Lambda(..)) == lambdas {
                    let param = &params[self.out.position(call, index)];
                    if !self.check(arg.value, param) {
                        self.table.unify(param, &Ty::Error);
                        all_fit = false;
                    }
                }
            }
        }
        if let (Some(Def::Builtin(Builtin::Read)), Some(sensor)) = (self.def(callee), args.first()) {
            all_fit &= self.check_read(sensor.value, &result.args()[0]);
        }
        if all_fit { result.clone() } else { Ty::Error }
    }

    fn check_read(&mut self, sensor: ExprId, reading: &Ty) -> bool {
        let range = self.hir[sensor].range;
        if !self.table.shallow(reading).is(Con::Climate) {
            self.require(reading, range, &[Content::Climate], "`read` cannot choose between two measurements");
            return true;
        }
        let problem = self.type_error(range, "a DHT measures two things, so `read` cannot choose");
        self.report(problem.help("use `temperature(…)` or `humidity(…)`"));
        false
    }

    /// The comma of a `21,5` among the arguments.
    fn decimal_comma(&self, args: &[Argument]) -> Option<TextRange> {
        let is_whole = |arg: &Argument| matches!(self.hir[arg.value].kind, ExprKind::Literal(Literal::Int(_)));
        let numbers = args.array_windows().filter(|[left, right]| is_whole(left) && is_whole(right));
        numbers
            .map(|[left, right]| TextRange::new(self.hir[left.value].range.end(), self.hir[right.value].range.start()))
            .find(|gap| gap.len() == 1.into())
    }

    fn skip_arguments(&mut self, args: &[Argument]) -> Ty {
        args.iter().for_each(|arg| _ = self.check(arg.value, &Ty::Error));
        Ty::Error
    }

    /// The parameter that each argument fills. Those without a name fill the first that are free.
    fn match_arguments(
        &mut self,
        call: ExprId,
        callee: ExprId,
        args: &[Argument],
        arity: usize,
    ) -> Result<Vec<usize>, Box<Problem>> {
        let def = self.def(callee);
        let names = def.and_then(|def| self.signature_of(def)).map_or(&[][..], |signature| &signature.fields);
        let is_struct = def.and_then(Def::item).is_some_and(|item| item.kind(self.db) == ItemKind::Struct);
        let noun = if is_struct { "field" } else { "parameter" };
        let subject = match &self.hir[callee].kind {
            ExprKind::Path(path) => format!("`{}`", self.hir[*path].name.text),
            _ => "this function".into(),
        };
        let mut positions = vec![None; args.len()];
        let mut filled = vec![false; arity];
        for (position, name) in positions.iter_mut().zip(args).filter_map(|(it, arg)| Some((it, arg.name.as_ref()?))) {
            let at = self.item.site(name.range);
            let Some(index) = names.iter().position(|(known, _)| *known == name.text) else {
                let problem = Problem::new(Code::UnknownName, at, format!("{subject} has no {noun} `{}`", name.text));
                let known = || names.iter().map(|(name, _)| name);
                let problem =
                    if names.is_empty() { problem } else { problem.help(format!("it has {}", listed(known()))) };
                return Err(problem.suggest(&name.text, known()).into());
            };
            if std::mem::replace(&mut filled[index], true) {
                return Err(Problem::new(Code::DuplicateName, at, format!("`{}` is given twice", name.text)).into());
            }
            *position = Some(index);
            if let Some(Def::Item(item)) = def {
                let parameter = Def::Local(item, Idx::from_raw(RawIdx::from_u32(index as u32)));
                self.out.names.push((name.range, if is_struct { Def::Field(item, index as u32) } else { parameter }));
            }
        }
        let mut free = (0..arity).filter(|&index| !filled[index]);
        let positions: Option<Vec<usize>> = positions.into_iter().map(|it| it.or_else(|| free.next())).collect();
        if let Some(positions) = positions.filter(|_| args.len() == arity) {
            return Ok(positions);
        }
        let message = format!("{subject} takes {}, but gets {} here", count(arity, "value"), args.len());
        let mut problem = self.type_error(self.hir[call].range, message);
        if let Some(comma) = self.decimal_comma(args).filter(|_| args.len() > arity) {
            let edit = (self.item.site(comma), ".".into());
            let help = "a decimal comma separates two values here; write the number with a point";
            return Err(problem.help(help).fix("Change `,` to `.`", [edit]).into());
        }
        let missing: Vec<_> = free.filter_map(|index| names.get(index)).map(|(name, _)| name).collect();
        if !missing.is_empty() {
            problem = problem.label(format!("nothing is given for {}", listed(missing)));
        }
        if !names.is_empty() {
            let params: Vec<_> = names.iter().map(|(name, ty)| format!("{name}: {}", ty.display(self.db))).collect();
            problem = problem.help(format!("it takes `({})`", params.join(", ")));
        }
        Err(problem.into())
    }
}
