// The panel of normals that sift and AmpliSolve share: the user's, or else one from the sheet's normals.

include { AMPLISOLVE_FIT } from '../modules/amplisolve_fit'
include { digestOf ; inputFile ; jobsOf ; settingOf } from './utils'

workflow PANEL {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'panel')
    // A normal that failed is left out, so that it does not cost every tumour its calls.
    normals = jobsOf(plan, 'panel')
        .flatMap { job -> job.needs.collect { id -> [id] } }
        .join(counts)
        .toSortedList { one, other -> one[0] <=> other[0] }
        .filter { found -> found }
        .map { found -> [[id: 'panel'], found.collect { pair -> pair[1] }] }
    AMPLISOLVE_FIT(normals, reference, settingOf(plan, 'panel', 'flags'), digest)

    given = plan
        .filter { planned -> !planned.panel.jobs }
        .combine(inputFile(files, 'panel').map { path -> [path] })
        .map { _planned, path -> [path] }

    chosen = AMPLISOLVE_FIT.out.panel.map { path -> [path] }.mix(given)
    reported = chosen.flatMap { staged -> staged[0] ? [['panel', staged[0]]] : [] }

    emit:
    panel  = chosen                 // [ panel or [] ]
    shared = reported               // [ kind, file ]
    logs   = AMPLISOLVE_FIT.out.log // [ meta, log ]
}
