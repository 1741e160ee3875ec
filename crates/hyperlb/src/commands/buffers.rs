use closed_net::{MAX_SPLIT_SERVERS, MAX_SPLIT_SLOTS, Objective};

use crate::answer::{Figures, Measure, Topic};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::methods::Evaluation;
use crate::output::{Answer, UsualSplit};
use crate::policies::{Policy, token};
use crate::question::{Case, Group, Needs, Question};
use crate::settings::{Error, Named, Reader, Scenario, parse};

/// The best split of [`Flag::TotalSlots`] over servers with these [`Flag::Speeds`] under
/// [`Policy::Token`], beside the equal and the proportional split.
///
/// ```
/// use hyperlb::{Flag, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Speeds, "0.9,0.1").with(Flag::TotalSlots, 20).with(Flag::Load, 1);
/// assert_eq!(hyperlb::buffers(&scenario)?.slots, Some(vec![17, 3]));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use here, or the model is past a limit.
pub fn buffers(scenario: &Scenario) -> Result<Answer, Error> {
    let (about, mut reader) = (Policy::Token.about(), Reader::exact(scenario, "buffers"));
    let question = Question::read(
        &mut reader,
        &Needs { takes_slots: false, takes_workers: false, takes_clients: false, ..about.needs },
    )?;
    let rule = (about.read)(&mut reader)?;
    let total = reader.get(Flag::TotalSlots, parse::count(MAX_SPLIT_SLOTS))?;
    let objective = reader.choice(Flag::Minimize, &[Objective::Loss, Objective::MeanResponse])?;
    reader.finish()?;

    let answer = || {
        let case = Case::exact(question, about.needs.theory)?;
        let speeds = speed_of_each(&case)?;
        let best = closed_net::best_split(&speeds, total, case.load, objective.value)?;
        let equal = usual_split(&case, closed_net::equal_split(&speeds, total)?)?;
        let proportional = usual_split(&case, closed_net::proportional_split(&speeds, total)?)?;
        let figures = figures(&case, best.slots())?;
        let evaluation = Evaluation { policy: Policy::Token, rule, case, run: None, figures };
        Ok(Answer {
            slots: Some(best.slots().to_vec()),
            proven_optimal: Some(best.is_proven_optimal()),
            optimality_gap: best.optimality_gap(),
            equal_split: equal,
            proportional_split: proportional,
            ..described(evaluation, total, &objective, scenario)
        })
    };
    answer().map_err(|fault| scenario.explain(fault))
}

/// The speeds with one item for each server, if the slots of these servers can be split.
fn speed_of_each(case: &Case) -> Result<Vec<f64>, Fault> {
    if !token::has_product_form(case) {
        let needs = "--discipline ps or lcfs, since FCFS is exact only for exp";
        return Err(Fault::Flags(&[Flag::Jobs], Cause::OnlyWith { needs }));
    }
    let kinds = case.question.fleet.kinds()?;
    let (count, valid) = (case.question.fleet.servers().unwrap_or_default(), 1..=MAX_SPLIT_SERVERS);
    if !valid.contains(&count) {
        let cause = closed_net::Error::CountOutOfRange { name: "the number of servers", count, valid };
        return Err(Fault::Flags(&[Flag::Speeds], cause.into()));
    }
    Ok(kinds.iter().flat_map(|kind| std::iter::repeat_n(kind.value.speed, kind.count as usize)).collect())
}

fn figures(case: &Case, slots: &[u64]) -> Result<Figures, Fault> {
    token::figures(case, &slots.iter().map(|&value| Group { count: 1, value }).collect::<Vec<_>>())
}

fn usual_split(case: &Case, slots: Vec<u64>) -> Result<Option<UsualSplit>, Fault> {
    let figures = figures(case, &slots)?;
    let log10_loss = figures.value(Measure::Log10Loss).unwrap_or(f64::NEG_INFINITY);
    let both = figures.value(Measure::Loss).zip(figures.value(Measure::Mean));
    Ok(both.map(|(loss_probability, mean_response)| UsualSplit {
        slots,
        loss_probability,
        log10_loss,
        mean_response,
    }))
}

fn described(
    evaluation: Evaluation,
    total: u64,
    objective: &Named<Objective>,
    scenario: &Scenario,
) -> Answer {
    let mut findings = evaluation.explained(scenario);
    findings.inputs.set(Flag::TotalSlots, total);
    findings.inputs.set(Flag::Minimize, &*objective.name);
    findings.inputs.say(
        Topic::Servers,
        "Slots",
        format!("{total} in all, split for the least {}", objective.name),
    );
    let mut answer = Answer::from(findings);
    answer.details.minimizes_loss = objective.value == Objective::Loss;
    answer
}
