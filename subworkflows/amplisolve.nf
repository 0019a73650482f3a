// AmpliSolve: one panel, a task for each tumour, and then the marks that need the whole cohort.

include { AMPLISOLVE_CALL } from '../modules/amplisolve_call'
include { AMPLISOLVE_FIT  } from '../modules/amplisolve_fit'
include { FIND_RECURRENT  } from '../modules/find_recurrent'
include { MARK_RECURRENT  } from '../modules/mark_recurrent'
include { gather          } from './utils'

workflow AMPLISOLVE {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    stored    // value: the user's panel or []
    digest    // value: of the package's source

    main:
    // A normal that failed is left out, so that it does not cost every tumour its calls.
    normals = plan
        .flatMap { planned -> planned.normals.collect { id -> [id] } }
        .join(counts)
        .toSortedList { one, other -> one[0] <=> other[0] }
        .filter { found -> found }
        .map { found -> [[id: 'panel'], found.collect { pair -> pair[1] }] }
    AMPLISOLVE_FIT(normals, reference, plan.map { planned -> planned.flags.panel }, digest)

    given = plan
        .filter { planned -> !planned.normals }
        .combine(stored.map { path -> [path] })
        .map { _planned, path -> [path] }
    panel = AMPLISOLVE_FIT.out.panel.map { path -> [path] }.mix(given)
    tumours = gather(plan.flatMap { planned -> planned.amplisolve }, counts)
        .map { meta, files -> [meta, files[0], files.drop(1)] }
        .combine(panel)
    AMPLISOLVE_CALL(tumours, reference, plan.map { planned -> planned.flags.amplisolve }, digest)

    cohort = AMPLISOLVE_CALL.out.vcf
        .toSortedList { one, other -> one[0].id <=> other[0].id }
        .filter { called -> called }
        .map { called -> [called.collect { pair -> pair[0].patient }, called.collect { pair -> pair[1] }] }
    FIND_RECURRENT(cohort, plan.map { planned -> planned.flags.recurrent }, digest)
    MARK_RECURRENT(AMPLISOLVE_CALL.out.vcf.combine(FIND_RECURRENT.out.alleles), digest)

    emit:
    vcf  = MARK_RECURRENT.out.vcf                              // [ meta, vcf, index ]
    logs = AMPLISOLVE_FIT.out.log.mix(AMPLISOLVE_CALL.out.log) // [ meta, log ]
}
