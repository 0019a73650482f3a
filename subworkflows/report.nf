// A page for each patient, from whichever results there are, and then the cohort's index.

include { REPORT_COHORT  } from '../modules/report_cohort'
include { REPORT_PATIENT } from '../modules/report_patient'

workflow REPORT {
    take:
    plan      // value: from PREPARE
    results   // [ meta, kind, file ]
    panel     // [ panel or [] ]
    genotypes // [ meta, files ]
    versions  // value: YAML
    digest    // value: of the package's source

    main:
    // A part is [ sample, kind, file ]. Those of the whole cohort have no sample.
    shared = genotypes
        .flatMap { _meta, files -> files.collect { path -> ['', ['samples.tsv': 'arrays', 'clusters.json': 'clusters'][path.name], path] } }
        .mix(panel.map { staged -> ['', 'panel', staged[0]] }, versions.map { path -> ['', 'versions', path] })
        .filter { _sample, kind, path -> kind && path }
        .toList()
        .map { parts -> [parts] }

    // A group has no size, so that a patient with a failed task still gets a page, which says what is missing.
    own = results.map { meta, kind, path -> [meta.patient, [meta.names[0], kind, path]] }.groupTuple()
    patients = plan
        .flatMap { planned -> planned.report.collect { job -> [job.patient, job] } }
        .join(own, remainder: true)
        .combine(shared)
        .map { _patient, job, parts, common -> [job] + apart((parts ?: []) + common) }
    REPORT_PATIENT(patients, digest)

    overviews = REPORT_PATIENT.out.overview.toSortedList { one, other -> one[0].id <=> other[0].id }.map { found ->
        [found.collect { _meta, overview, _calls -> overview }, found.collect { _meta, _overview, calls -> calls }]
    }
    REPORT_COHORT(plan.combine(shared).map { _planned, parts -> apart(parts) }, overviews, digest)
}

// [ labels, files ], in an order that -resume finds again.
def apart(parts) {
    def sorted = parts.toSorted { one, other -> one[0] <=> other[0] ?: one[1] <=> other[1] }
    [sorted.collect { part -> part.take(2) }, sorted.collect { part -> part[2] }]
}
