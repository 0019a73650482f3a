// A page for each patient, from whichever results there are, and then the cohort's index.

include { REPORT_COHORT  } from '../modules/report_cohort'
include { REPORT_PATIENT } from '../modules/report_patient'
include { digestOf } from './utils'

workflow REPORT {
    take:
    plan    // value: from PREPARE
    results // [ meta, kind, file ]
    shared  // [ kind, file ]: the results of the whole cohort
    digests // value: of each analysis's code

    main:
    digest = digestOf(digests, 'report')
    // A part is [ sample, kind, file ]. Those of the whole cohort have no sample.
    cohort = shared.map { kind, path -> ['', kind, path] }.toList().map { parts -> [parts] }

    // A group has no size, so that a patient with a failed task still gets a page, which says what is missing.
    byPatient = results.map { meta, kind, path -> [meta.patient, [meta.names[0], kind, path]] }.groupTuple()
    patients = plan
        .flatMap { planned -> planned.report.jobs.collect { job -> [job.patient, job] } }
        .join(byPatient, remainder: true)
        .combine(cohort)
        .map { _patient, job, parts, common -> [job] + apart((parts ?: []) + common) }
    REPORT_PATIENT(patients, digest)

    overviews = REPORT_PATIENT.out.overview.toSortedList { one, other -> one[0].id <=> other[0].id }.map { found ->
        [found.collect { _meta, overview, _calls -> overview }, found.collect { _meta, _overview, calls -> calls }]
    }
    REPORT_COHORT(plan.combine(cohort).map { _planned, parts -> apart(parts) }, overviews, digest)
}

// [ labels, files ], in an order that -resume finds again.
def apart(parts) {
    def sorted = parts.toSorted { one, other -> one[0] <=> other[0] ?: one[1] <=> other[1] }
    [sorted.collect { part -> part.take(2) }, sorted.collect { part -> part[2] }]
}
